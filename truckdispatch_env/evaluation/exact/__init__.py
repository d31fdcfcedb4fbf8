"""The static model, solved with hindsight. It needs the extra `exact`."""

from truckdispatch_env.evaluation.exact.solver import Solution, solve

__all__ = ["Solution", "solve"]
