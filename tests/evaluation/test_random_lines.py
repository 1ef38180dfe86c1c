"""The exact solver against the referee's chain and against simulation."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from equiv.evaluation.capacity import capacity, load
from equiv.evaluation.exact import solve as exact
from equiv.evaluation.exact.truncation import truncated
from equiv.evaluation.measures import Unsuitable
from equiv.evaluation.simulation.experiment import Experiment
from tests.evaluation.cases import flat, random_case, with_demand
from tests.evaluation.referee import Chain
from tests.support.campaign import examples

KINDS = ["plain", "plain", "phases", "series", "servers", "delay", "rework", "routing"]
WAITING = (0, 1, 4)
both_modes = pytest.mark.parametrize("saturated", [False, True], ids=["demand", "saturated"])


def solved_case(data, saturated, share, most):
    system, game = random_case(data, KINDS, saturated)
    if not saturated:
        system = with_demand(system, share * min(capacity(system, None, 30_000)[0], 2))
    try:
        return system, game, exact.solve(system, WAITING, load(system), most)
    except Unsuitable:
        assume(False)


@both_modes
@examples(12)
@given(data=st.data())
def test_the_chain_is_that_of_the_token_game(saturated, data):
    system, game, found = solved_case(data, saturated, 0.2, 6000)
    assume(theirs := Chain(game, system.line, depth=8 + system.batch(1)).solve(WAITING, most=900))
    means, at_the_cut = theirs
    assert flat(found.values) == pytest.approx(means, abs=1e-9 + 60 * at_the_cut)


@both_modes
@examples(8)
@given(data=st.data())
def test_simulation_agrees(saturated, data):
    system, _, found = solved_case(data, saturated, 0.5, 20_000)
    experiment = Experiment([system], WAITING, seed=1, jobs=1)
    experiment.extend()
    simulated = experiment.estimate(system, True)
    gaps = np.abs(np.subtract(flat(simulated.values), flat(found.values)))
    assert (gaps <= 2.5 * np.array(flat(simulated.errors)) + 1e-4).all()


@examples(12)
@given(data=st.data())
def test_truncated_and_repeating_chains_agree_within_their_errors(data):
    system, _, repeating = solved_case(data, False, 0.7, 5000)
    assume(repeating.algorithm == "matrix-geometric")
    cut = truncated(system, WAITING, 0.7, exact.MOST_STATES, np.inf, exact.NEGLIGIBLE)
    gaps = np.abs(np.subtract(flat(cut.values), flat(repeating.values)))
    assert (gaps <= np.add(flat(cut.errors), flat(repeating.errors))).all()
