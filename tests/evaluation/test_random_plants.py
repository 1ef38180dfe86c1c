"""Trees, backlog limits, saturation and arcs in any direction: chains, referee and kernels."""

from functools import cache

import numpy as np
import pytest

from equiv.evaluation.capacity import capacity, load
from equiv.evaluation.exact.solve import solve
from equiv.evaluation.measures import Unsuitable
from equiv.evaluation.simulation.events import Events
from equiv.evaluation.simulation.experiment import Experiment
from equiv.evaluation.simulation.recursion import Recursion, suits_recursion
from tests.evaluation.cases import flat, random_plant_case, with_demand
from tests.evaluation.referee import Chain

KINDS = ["plain", "plain", "plain", "phases", "series", "servers", "delay", "rework"]
WAITING = (0, 1, 4)
SHOP_SEEDS = range(1000, 1014)  # with breakdowns, zero times and renewal demand
# The last three limit the backlog to no whole batch.
SEEDS = [*range(24), *SHOP_SEEDS, 194, 414, 674]


@cache
def case(seed, share):
    """If all demand waits, it is this share of the capacity."""
    system, game = random_plant_case(seed, None if seed in SHOP_SEEDS else KINDS)
    if system.line.serves_all_demand:
        system = with_demand(system, share * min(capacity(system, None, 3000)[0], 2))
    return system, game


def solved(system, most):
    try:
        return solve(system, WAITING, load(system), most).values
    except Unsuitable:
        return None


def test_the_cases_mix_all_kinds_of_plant():
    systems = [case(seed, 0.15)[0] for seed in SEEDS]
    kinds = {
        (s.topology.is_series, s.line.plant.max_backlog, s.line.plant.saturated) for s in systems
    }
    assert len(kinds) == 8
    assert any(system.keeps_stock_back for system in systems)


def test_the_chain_is_that_of_the_token_game():
    compared = 0
    for seed in SEEDS:
        system, game = case(seed, 0.15)
        ours = None if system.line.has_takt else solved(system, 20_000)
        if ours and (theirs := Chain(game, system.line, 7 + system.period).solve(WAITING, 700)):
            means, at_the_cut = theirs
            # The referee takes a very short time for one of zero.
            rounding = 1e-9 if all(machine.mean for machine in system.line.machines) else 1e-5
            assert flat(ours) == pytest.approx(means, abs=rounding + 60 * at_the_cut), seed
            compared += 1
    assert compared > len(SEEDS) / 2


def test_simulation_agrees():
    compared = 0
    for seed in SEEDS:
        system, _ = case(seed, 0.4)
        if exact := solved(system, 8000):
            experiment = Experiment([system], WAITING, seed=1, jobs=1)
            experiment.extend()
            found = experiment.estimate(system, True)
            gaps = np.subtract([found.values.cost, *flat(found.values)], [exact.cost, *flat(exact)])
            widths = np.array([found.errors.cost, *flat(found.errors)])
            assert (np.abs(gaps) <= 2.5 * widths + 1e-4).all(), seed
            compared += 1
    assert compared > len(SEEDS) / 2


def test_the_kernels_give_the_same_sums():
    """They meet the same random numbers, and differ only in the parts at the ends of the run."""
    systems = [case(seed, 0.4)[0] for seed in SEEDS]
    suited = [system for system in systems if suits_recursion(system, WAITING)]
    for system in suited:
        ours = Recursion(system, WAITING, 5, 0).run(24_000)[1]
        theirs = Events(system, WAITING, 5, 1).run(24_000)
        assert ours / ours[0] == pytest.approx(theirs / theirs[0], rel=0.003, abs=0.003)
    assert len(suited) > len(SEEDS) / 3
