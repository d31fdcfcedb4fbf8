import sys

import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.authoring import CompiledAgent, CompiledRule, inlined, jit


@jit
def refuse(seen, parameters):
    if parameters[0]:
        raise LookupError("no idea")
    return 99


class Observing(CompiledAgent):
    env_id = "TruckDispatch-v0"


@pytest.mark.parametrize("kind", [Observing, CompiledRule])
def test_what_a_kernel_raises_or_gets_wrong_ends_the_episode(kind, worked_example):
    with pytest.raises(LookupError, match="no idea"):
        td.simulate(worked_example, kind(refuse, [1]))
    with pytest.raises(td.InputError, match="kernel"):
        td.simulate(worked_example, kind(refuse, [0]))


@inlined
def halves(values):
    return values[:2], values[2:]


@jit
def halve(values):
    return halves(values)[0]


def test_an_array_that_an_inlined_function_returns_keeps_its_owner_alive():
    values = np.arange(4.0)
    before = sys.getrefcount(values)
    half = halve(values)
    assert (half.tolist(), sys.getrefcount(values)) == ([0, 1], before + 1)
