"""The names and kinds of value that the agents share."""

from typing import Annotated

from pydantic import Field

from truckdispatch_env import FeatureSet

HEURISTIC_ENV = "TruckDispatch-v0"
DIRECT_ENV = "TruckDispatchDirect-v0"
FULL_ENV = "TruckDispatchFull-v0"
FEATURE_SETS = {HEURISTIC_ENV: "picks", DIRECT_ENV: "cranes", FULL_ENV: "full"}
"""What each env's observation holds."""

HEURISTICS = ("h1", "h2", "h3")
DEFAULT_WINDOWS = FeatureSet("picks").windows
NONE = -1

Share = Annotated[float, Field(ge=0, le=1)]
