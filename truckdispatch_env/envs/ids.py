"""The env ids. A change to an observation, a reward or the dynamics gets a new one."""

import gymnasium

HEURISTIC_ENV = "TruckDispatch-v0"
DIRECT_ENV = "TruckDispatchDirect-v0"


def register_envs() -> None:
    for env_id in (HEURISTIC_ENV, DIRECT_ENV):
        name = env_id.removesuffix("-v0")
        gymnasium.register(
            env_id,
            entry_point=f"{__package__}.single:{name}Env",
            vector_entry_point=f"{__package__}.vector:{name}VectorEnv",
        )
