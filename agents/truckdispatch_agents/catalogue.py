"""What the entry points in `truckdispatch.agents` refer to."""

from pathlib import Path

from truckdispatch_env.authoring import AgentKind


def _kind(package: str, agent: str | None = None) -> AgentKind:
    return AgentKind(
        load=f"{__package__}.{agent or package + '.agent'}:load",
        train=f"{__package__}.{package}.trainer:train",
        shipped=Path(__file__).parent / "trained" / package.replace("_", "-"),
    )


GAHH = _kind("gahh")
PPO = _kind("ppo")
LOOKAHEAD = _kind("lookahead")
GP = _kind("gp")
PPO_DIRECT = _kind("ppo_direct")
PPO_FULL = _kind("ppo_full", "score_network")
ES = _kind("es", "score_network")
ASSIGNMENT = _kind("assignment")
