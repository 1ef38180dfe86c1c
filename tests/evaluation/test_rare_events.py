"""Simulated intervals on lines whose slow events are rare."""

import numpy as np
import pytest

import equiv
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.simulation.experiment import Experiment
from equiv.evaluation.simulation.rarity import rare_episodes
from tests.evaluation.cases import INF, line_of, system_of
from tests.support.campaign import long_run

REPAIR = "[[stage]]\nmachines = [{ mean = 1 }, { mean = %g }]\nrouting = [[0, %g], [0, 0]]"
ROUTE = "the route to stage 1, machine 2"


def repaired(chance, time, demand=None):
    return Line((Stage((Machine(1), Machine(time)), ((0, chance), (0, 0))),), demand)


def simulated(line, cards, seed=0, precision=0.05):
    system = system_of("conwip", {"C": cards}, line)
    experiment = Experiment([system], (0,), seed, jobs=1)
    return experiment.estimate(system, experiment.run_to(precision))


def covering(line, cards, truth, seeds):
    runs = [simulated(line, cards, seed, precision=0.3) for seed in range(seeds)]
    assert all(run.finished for run in runs)
    return sum(abs(run.values.throughput - truth) <= run.errors.throughput for run in runs)


@pytest.mark.parametrize(
    ("chance", "seeds", "least"), [(1e-4, 5, 4), pytest.param(1e-5, 1, 1, marks=long_run)]
)
def test_intervals_cover_a_slow_route_that_few_parts_take(chance, seeds, least):
    """Two cards circle between loads of 1 and 0.2, so the product form gives 1.2 / 1.24."""
    assert covering(repaired(chance, 0.2 / chance), 2, 0.967742, seeds) >= least


def test_intervals_cover_the_long_times_of_a_high_scv():
    """One card makes a part in the sum of the means."""
    assert covering(line_of(Machine(1), Machine(0.05, 5000)), 1, 1 / 1.05, 5) >= 4


def test_intervals_cover_rare_failures_with_long_repairs():
    """One card makes a part in the sum of the mean times, repairs included."""
    line = line_of(Machine(1, 1, 1, 500, 100), Machine(0.8))
    assert covering(line, 1, 1 / 2, 40) >= 35


def test_a_run_waits_for_rare_failures_and_long_gaps_in_demand():
    line = Line((Stage((Machine(1, 1, 1, 1e6, 1e5),)),), 0.2, demand_scv=5000)
    system = system_of("conwip", {"C": 2}, line)
    experiment = Experiment([system], (0,), 0, jobs=1)
    experiment.extend()
    unseen = ("the breakdowns of stage 1, machine 1", "the long gaps in demand")
    assert experiment.estimate(system, True).unseen == unseen


def test_a_rare_route_that_is_quick_needs_no_longer_run():
    rare, common = (simulated(repaired(chance, 1), 2) for chance in (1e-9, 0.1))
    assert rare.finished
    assert rare.facts == common.facts


def test_large_batches_make_nothing_rare():
    assert not rare_episodes(line_of(Machine(1, 3), batch=(1000,)), 900_000)


def test_a_line_that_outruns_its_slowest_machine_has_not_settled():
    found = simulated(repaired(0.01, 200), 500)
    assert found.values.throughput == pytest.approx(0.5, rel=0.1)


def test_a_batch_that_loops_at_a_machine_is_one_sighting():
    line = Line((Stage((Machine(1), Machine(1)), ((0, 1e-5), (0, 0.9999))),))
    (episode,) = rare_episodes(line, 200_000)
    assert (episode.chance, episode.length) == pytest.approx((1e-5, 1e4))


def test_a_short_run_is_not_finished_and_allows_for_what_it_missed():
    system = system_of("conwip", {"C": 2}, repaired(1e-5, 20000))
    experiment = Experiment([system], (0,), 0, jobs=1)
    experiment.extend()
    found = experiment.estimate(system, True)
    assert (found.finished, found.unseen) == (False, (ROUTE,))
    assert abs(found.values.throughput - 0.967742) <= found.errors.throughput


@pytest.mark.parametrize("cards", ["2", "2..3"])
def test_a_route_that_no_run_can_see_is_named(cards, command, policy_file):
    line = policy_file(REPAIR % (2e11, 1e-12))
    question = ["eval", "conwip", "--set", f"C={cards}", "--line", line, "--saturated"]
    outcome = command(*question, "--method", "simulate")
    assert (outcome.code, outcome.err) == (3, "")
    assert f"too short to see enough of {ROUTE}" in outcome.prose
    assert outcome.out.startswith("Undecided") == (cards == "2")


def test_what_is_possible_but_never_seen_is_not_certain():
    """Three parts in stock, and 30 on order on average: a demand finds one with chance 5e-11."""
    options = {"values": {"S": 3}, "line": line_of(Machine(30, 1, INF)), "demand": 1}
    found = equiv.evaluate("bss", **options, method="simulate", precision=0.2)
    assert (found.values.backorder_probability, found.values.stock) == (1, (0,))
    assert min(found.errors.backorder_probability, *found.errors.stock) > 1e-10


def test_a_shortage_that_is_never_seen_has_an_interval():
    found = simulated(line_of(Machine(1), demand=0.1), 30)
    assert found.values.backorder_probability == 0
    assert min(found.errors.backorder_probability, found.errors.backorders) > 1e-6


def test_what_cannot_happen_has_no_error():
    found = simulated(line_of(Machine(1), Machine(1)), 3)
    assert found.errors.stock == (0, 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("demand", [None, 0.001, 0.4])
@pytest.mark.parametrize(
    "stage",
    [Stage((Machine(1, 0),)), Stage((Machine(1, 0, INF),)), *repaired(1e-300, 1e12).stages],
)
def test_no_line_draws_a_warning(stage, demand):
    found = simulated(Line((stage, stage), demand), 8, precision=0.5)
    assert np.isfinite([found.values.cost, found.errors.cost, found.errors.throughput]).all()
