"""Tables III and IV again: h1 against the company's method, and the paper's claims about them."""

from __future__ import annotations

from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import check_count
from truckdispatch_env.experiments.episodes import play
from truckdispatch_env.experiments.executors import open_executor
from truckdispatch_env.experiments.paper.figures import TABLE_NAMES, TABLES, paper_total
from truckdispatch_env.experiments.statistics import mean_estimate, paired_gap
from truckdispatch_env.experiments.warm_up import share_compiling
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.policies.registry import load_agent
from truckdispatch_env.progress import track
from truckdispatch_env.scenario.generator import parse_name
from truckdispatch_env.scenario.suites import PAPER
from truckdispatch_env.sim.objective import read_figures

Document = dict[str, Any]
Played = NDArray[np.float64]
"""Seconds by instance, seed, agent (the company's method, then h1) and figure."""

_FIGURES = {"total_travel": "travel_gap", "total_qc_makespan": "makespan_gap"}
_TRAVEL, _MAKESPAN = range(2)
_SIZES = np.array([parse_name(name).quay_cranes for name in PAPER])
_IS_LARGE = _SIZES.max() == _SIZES


def reproduce(seeds: int = 30, *, workers: int = 1, cluster: str | None = None) -> Document:
    """Play test seeds 0 to `seeds` - 1, and set each figure beside the paper's. Ready for JSON."""
    check_count("seeds", seeds)
    tasks = list(product(TABLES, PAPER, [seeds]))
    with open_executor(workers, cluster) as executor:
        share_compiling(executor, ["company", "h1"])
        outcomes = list(track(executor.map(_play_instance, tasks), len(tasks), "Instances"))
    played = dict(zip(TABLES, np.split(np.array(outcomes), len(TABLES)), strict=True))
    return {
        "format": 1,
        "seeds": seeds,
        "tables": [_table(trucks, played[trucks]) for trucks in TABLES],
        "claims": _claims(played[80], played[100]),
        "calibration": _calibration(played[80]),
    }


def _play_instance(task: tuple[int, str, int]) -> list[list[list[float]]]:
    trucks, name, seeds = task
    suite, agents = open_suite(name, trucks=trucks), [load_agent("company"), load_agent("h1")]
    by_seed = []
    for seed in range(seeds):
        scenario = suite.draw(seed)
        both = [read_figures(play(scenario, agent, seed, keep_history=False)) for agent in agents]
        by_seed.append([[figures[key] for key in _FIGURES] for figures in both])
    return by_seed


def _table(trucks: int, played: Played) -> Document:
    def row(label: str, chosen: NDArray[np.bool_]) -> Document:
        company, h1 = played[chosen].sum(axis=0).transpose(1, 2, 0)
        ours: Document = {}
        for figure, (seconds, gap) in enumerate(_FIGURES.items()):
            ours[seconds] = asdict(mean_estimate(h1[figure]))
            estimate = paired_gap(company[figure], h1[figure])
            ours[gap] = estimate and asdict(estimate)
        printed = paper_total([TABLES[trucks][name] for name in names[chosen]])
        return {"name": label, "here": ours, "paper": printed._asdict()}

    names = np.array(PAPER)
    groups = {f"{size} QCs": size == _SIZES for size in dict.fromkeys(_SIZES.tolist())}
    return {
        "table": TABLE_NAMES[trucks],
        "trucks": trucks,
        "instances": [row(name, names == name) for name in PAPER],
        "sizes": [row(label, chosen) for label, chosen in groups.items()],
        "total": row("all", np.ones(len(PAPER), bool)),
    }


def _claims(with_80: Played, with_100: Played) -> list[Document]:
    """Each claim is that some difference of gaps, taken seed by seed, is above 0."""

    def gaps(played: Played, figure: int = _MAKESPAN) -> NDArray[np.float64]:
        company, h1 = played[..., figure].sum(axis=0).T
        return 100 * (company - h1) / h1

    differences = {
        "h1 beats the company's method": gaps(with_80),
        "by more on large terminals": gaps(with_80[_IS_LARGE]) - gaps(with_80[~_IS_LARGE]),
        "by less with 100 trucks": gaps(with_80) - gaps(with_100),
        "it saves travel too": gaps(with_80, _TRAVEL),
        "and more travel with 100 trucks": gaps(with_100, _TRAVEL) - gaps(with_80, _TRAVEL),
    }
    claims = []
    for claim, by_seed in differences.items():
        margin = mean_estimate(by_seed)
        verdict = "undecided"
        if margin.low is not None and margin.high is not None and margin.low * margin.high > 0:
            verdict = "holds" if margin.low > 0 else "fails"
        claims.append({"claim": claim, "margin": asdict(margin), "verdict": verdict})
    return claims


def _calibration(with_80: Played) -> dict[str, float]:
    """The mean absolute log ratio of h1's totals to Table III, on the 6- and 10-QC instances."""
    printed = np.array([[getattr(TABLES[80][name], key) for key in _FIGURES] for name in PAPER])
    _, h1 = with_80.mean(axis=1).transpose(1, 0, 2)
    errors = abs(np.log(h1 / printed))[~_IS_LARGE].mean(axis=0)
    return dict(zip(_FIGURES, errors.tolist(), strict=True))
