"""The feasibility checker. It is written from the rules and shares no logic with the simulator."""

from truckdispatch_env.verify.checker.hindsight import check_schedule, schedule_figures
from truckdispatch_env.verify.checker.played import check_result

__all__ = ["check_result", "check_schedule", "schedule_figures"]
