"""The env ids. A released one never changes its observation, reward or dynamics."""

from typing import NamedTuple

import gymnasium

HEURISTIC_ENV = "TruckDispatch-v0"
DIRECT_ENV = "TruckDispatchDirect-v0"
FULL_ENV = "TruckDispatchFull-v0"


class EnvKind(NamedTuple):
    """An id is an observation, an action and a reward."""

    features: str
    direct: bool
    """Whether an action is a QC, rather than a heuristic."""
    holds: bool
    """Whether the last action holds the truck. The observation is then a Dict, with the mask."""
    reward: str


ENVS = {
    HEURISTIC_ENV: EnvKind("picks", direct=False, holds=False, reward="objective"),
    DIRECT_ENV: EnvKind("cranes", direct=True, holds=False, reward="objective"),
    FULL_ENV: EnvKind("full", direct=True, holds=True, reward="dense"),
}


def register_envs() -> None:
    for env_id in ENVS:
        name = env_id.removesuffix("-v0")
        gymnasium.register(
            env_id,
            entry_point=f"{__package__}.single:{name}Env",
            vector_entry_point=f"{__package__}.vector:{name}VectorEnv",
        )
