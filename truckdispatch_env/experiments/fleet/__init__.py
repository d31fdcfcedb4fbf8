"""How many trucks a terminal needs, and how that changes with travel time and crane speed."""

from truckdispatch_env.experiments.fleet.study import FleetStudy, study_fleet

__all__ = ["FleetStudy", "study_fleet"]
