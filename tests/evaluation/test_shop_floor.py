"""Breakdowns, zero times, renewal demand and the measures of time, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

import equiv
from equiv import Line, Machine, Stage
from equiv.evaluation.simulation.streams import ServiceTimes
from tests.evaluation.cases import INF, flat, line_of
from tests.support.commands import assert_refused

METHODS = ["exact", "simulate"]


def evaluated(policy, values, line, method="exact", **options):
    options |= {"saturated": line.demand is None, "precision": 0.1, "jobs": 1}
    return equiv.evaluate(policy, values=values, line=line, method=method, **options)


def assert_finds(result, name, truth):
    value, error = (getattr(each, name) for each in (result.values, result.errors))
    assert np.abs(np.subtract(value, truth)).max() <= 2 * np.max(error) + 1e-9
    assert np.max(error) <= (1e-5 if result.method == "exact" else 0.1 * max(np.max(truth), 0.1))


@pytest.mark.parametrize(
    ("scv", "mtbf", "method"),
    [
        *((scv, 8, method) for scv in (1, 0.3, 2) for method in METHODS),
        (0, 8, "simulate"),
        (0.3, 0.1, "simulate"),
    ],
)
def test_breakdowns_follow_pollaczek_and_khinchine(scv, mtbf, method):
    """The time for a part is its own, plus a Poisson number of exponential repairs."""
    mttr, demand = mtbf / 4, 0.5
    mean, second = 1.25, 1.25**2 * (1 + scv) + 2 * mttr**2 / mtbf
    flow_time = mean + demand * second / (2 * (1 - demand * mean))
    line = line_of(Machine(1, scv, 1, mtbf, mttr), demand=demand)
    result = evaluated("bss", {"S": 0}, line, method)
    assert_finds(result, "flow_time", flow_time)
    assert_finds(result, "backorders", demand * flow_time)
    assert_finds(result, "utilization", [0.5])
    assert_finds(result, "down", [0.125])


def test_a_rare_long_repair_is_not_lost_at_the_cut():
    """It adds 0.002 to a mean of 0.43, from backlogs of hundreds."""
    line = line_of(Machine(1, 1, 1, 1e7, 400), Machine(0), demand=0.3)
    mean = 1 + 400 / 1e7
    truth = 0.3 * mean + 0.3**2 * (2 * mean**2 + 2 * 400**2 / 1e7) / (2 * (1 - 0.3 * mean))
    result = evaluated("ks", {"K": 1}, line)
    assert result.algorithm == "truncated Markov chain"
    assert result.values.backorders + 2 - sum(result.values.stock) == pytest.approx(truth, abs=1e-5)


def sigma(scv, load):
    """The root of G/M/1: sigma = A*(1 - sigma), for a machine of rate 1."""

    def transform(s):
        total, reached = 0, 1
        for rate, onward in Machine(1 / load, scv).phases:
            reached *= rate / (rate + s)
            total, reached = total + reached * (1 - onward), reached * onward
        return total if scv else math.exp(-s / load)

    return optimize.brentq(lambda x: transform(1 - x) - x, 0, 1 - 1e-6, xtol=1e-14)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scv", [0, 0.03, 0.3, 0.5, 4])
@pytest.mark.parametrize("policy", ["bss", "conwip"])
def test_renewal_demand_follows_the_g_m_1_queue(policy, scv, method):
    line = replace(line_of(Machine(1), demand=0.8), demand_scv=scv)
    values = {"S" if policy == "bss" else "C": 4}
    result, root = evaluated(policy, values, line, method, allow_waiting=2), sigma(scv, 0.8)
    assert_finds(result, "backorder_probability", root**4)
    assert_finds(result, "backorders", 0.8 * root**4 / (1 - root))
    assert_finds(result, "backorder_wait", 1 / (1 - root))
    assert abs(result.values.backlog_over[2] - root**7) <= 2 * result.errors.backlog_over[2] + 1e-9
    if method == "exact":
        assert result.backlog_over_time[2] == pytest.approx(0.8 * root**6)


def test_the_roots_are_those_of_the_reference():
    assert [sigma(0.5, 0.8) ** 4, sigma(0, 0.8) ** 4] == pytest.approx([0.299627, 0.156164], 1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("routing", [None, ((0.5,),)], ids=["recursion", "events"])
def test_a_takt_is_lost_as_often_as_the_one_part_is_late(routing, method):
    stage = Stage((Machine(0.5 if routing else 1),), routing)
    line = Line((stage,), 2, max_backlog=0, demand_scv=0)
    result = evaluated("conwip", {"C": 1}, line, method)
    assert_finds(result, "lost_fraction", math.exp(-0.5))
    assert_finds(result, "stock", [1 - 2 * (1 - math.exp(-0.5))])


@pytest.mark.parametrize("limit", [None, 0])
@pytest.mark.parametrize("entry", [None, (0, 1)], ids=["recursion", "events"])
def test_a_part_that_is_due_with_a_demand_is_there_for_it(entry, limit):
    """0.1 + 0.2 is not 0.3 in floating point, and the takt uses the line to the full."""
    routing = entry and ((0, 0), (1, 0))
    stage = Stage((Machine(0.1, 0), Machine(0.2, 0)), routing, entry)
    line = Line((stage,), 1 / 0.3, max_backlog=limit, demand_scv=0)
    found = evaluated("bss", {"S": 1}, line, "simulate").values
    assert (found.backorder_probability, found.lost_fraction) == (0, 0)
    assert found.flow_time == pytest.approx(0.3)


def test_a_takt_may_equal_a_constant_time_and_no_other():
    line = replace(line_of(Machine(60, 0), Machine(45, 0), demand=1 / 60), demand_scv=0)
    found = evaluated("ks", {"K": 2}, line, "simulate").values
    assert found.utilization == pytest.approx((1, 0.75))
    with pytest.raises(equiv.Unstable):
        evaluated("ks", {"K": 2}, replace(line, demand=1 / 59.9), "simulate")
    with pytest.raises(equiv.Unstable):
        evaluated("ks", {"K": 2}, replace(line, demand_scv=0.5), "simulate")


@pytest.mark.parametrize("demand", [None, 0.4])
@pytest.mark.parametrize("place", range(3))
def test_a_time_of_zero_is_the_limit_of_short_ones(place, demand):
    def measures(mean):
        machines = [Machine(1), Machine(0.8, 0.5)]
        machines.insert(place, Machine(mean))
        return flat(evaluated("ks", {"K": 2}, line_of(*machines, demand=demand)).values)

    assert measures(0) == pytest.approx(measures(1e-5), abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_line_of_zero_times_is_always_at_rest(method):
    line = line_of(Machine(0), Machine(0, 0, INF), demand=3)
    found = evaluated("ks", {"K": [1, 2]}, line, method).values
    assert (found.wip, found.backorder_probability) == ((0, 0), pytest.approx(0, abs=1e-12))
    assert found.stock == pytest.approx((1, 2), rel=1e-3)
    with pytest.raises(equiv.Unstable, match="every time is zero"):
        evaluated("ks", {"K": 1}, replace(line, demand=None), method)


@pytest.mark.parametrize("scv", [1e-7, 1e-11, 1e-300])
def test_an_scv_near_zero_gives_what_a_constant_time_does(scv):
    """M/D/1 at a load of a half."""
    result = evaluated("bss", {"S": 0}, line_of(Machine(1, scv), demand=0.5), "auto")
    assert_finds(result, "flow_time", 1.5)


@pytest.mark.parametrize("shape", [2, 25, 10**9])
def test_drawn_times_are_erlang_into_the_tails(shape):
    times = np.empty(400_000)
    ServiceTimes(Machine(1, 1 / shape), 0, 0, 0).fill(times)
    chances = np.array([1e-4, 1e-3, 0.01, *np.linspace(0.05, 0.95, 19), 0.99, 0.999, 0.9999])
    found = np.searchsorted(np.sort(times), special.gammaincinv(shape, chances) / shape)
    spread = np.sqrt(len(times) * chances * (1 - chances))
    assert (np.abs(found - len(times) * chances) < 4 * spread).all()


@pytest.mark.parametrize("method", METHODS)
def test_two_machines_are_blocked_and_starved_as_in_the_closed_form(method):
    """The first is 0, 1 or 2 parts ahead, with weights 1, 2 and 4."""
    result = evaluated("ks", {"K": 1}, line_of(Machine(1), Machine(2)), method)
    assert_finds(result, "utilization", [3 / 7, 6 / 7])
    assert_finds(result, "held_back", [4 / 7, 0])
    assert_finds(result, "starved", [0, 1 / 7])
    assert_finds(result, "flow_time", (1 + 6 / 7) / (3 / 7))


@pytest.mark.parametrize("method", ["approx", *METHODS])
def test_the_flow_time_of_base_stock_without_stock_is_that_of_a_jackson_line(method):
    line = line_of(Machine(1), Machine(0.5), demand=0.5)
    found = evaluated("bss", {"S": [0, 3]}, line, method).values
    assert found.flow_time == pytest.approx(1 / 0.5 + 1 / 1.5, rel=0.03)
    assert found.flow_time * found.throughput == pytest.approx(sum(found.wip) + found.stock[0])


def test_a_stage_is_judged_at_its_busiest_machine_and_a_delay_not_at_all():
    stages = (Stage((Machine(1), Machine(3, 1, 2))), Stage((Machine(1, 1, INF),)))
    found = evaluated("ks", {"K": 4}, Line(stages, 0.2)).values
    assert found.utilization == (pytest.approx(0.3), None)


@pytest.mark.parametrize(
    "line",
    [
        line_of(Machine(1, 1, 1, 9, 1), demand=0.5),
        line_of(Machine(1), Machine(0), demand=0.5),
        replace(line_of(Machine(1), demand=0.5), demand_scv=0.5),
    ],
)
def test_the_approximations_refuse_what_they_do_not_model(line):
    with pytest.raises(equiv.InputError, match="the approximations"):
        evaluated("bss", {"S": 2}, line, "approx")


@pytest.mark.parametrize(
    ("machine", "problem"),
    [
        (Machine(1, mtbf=5), "an mtbf but no mttr"),
        (Machine(1, mttr=5), "an mttr but no mtbf"),
        (Machine(1, mtbf=0, mttr=1), "mtbf of stage 1, machine 1 must be positive"),
        (Machine(1, mtbf=1, mttr=math.nan), "mttr of stage 1, machine 1 must be finite"),
        (Machine(1e9, mtbf=1e-9, mttr=1), "check the units"),
    ],
)
def test_bad_breakdowns_are_named(machine, problem):
    with pytest.raises(equiv.InputError, match=problem):
        line_of(machine).check()


@pytest.fixture
def roped(command, policy_file):
    rope = policy_file('arcs = ["finish[3] -> enter[1] : C"]')
    return lambda *options: command("eval", rope, "--set", "C=4", "--saturated", *options)


@pytest.mark.parametrize("method", METHODS)
def test_a_saturated_line_may_have_a_stable_queue_without_a_bound(method, policy_file):
    """A rope round one machine makes a Poisson stream, so the second is an M/M/1 queue."""
    rope = policy_file('arcs = ["finish[1] -> enter[1] : 1"]')
    result = evaluated(rope, {}, line_of(Machine(1), Machine(0.6)), method)
    assert_finds(result, "wip", [1, 1.5])
    assert_finds(result, "starved", [0, 0.4])


def test_the_rope_sets_the_pace(roped):
    assert "Throughput  0.609842" in roped("--rate", "1,1,0.8,1").out


def test_a_stage_that_cannot_keep_the_pace_is_named(roped):
    outcome = roped("--rate", "1,1,0.8,0.6")
    assert_refused(outcome, "stages 1,2,3 at a rate of 0.609842", "stage 4 can take 0.6")


def test_branches_that_nothing_ties_together_drift_apart(command, policy_file):
    ropes = policy_file('arcs = ["finish[1] -> enter[1] : 1", "finish[2] -> enter[2] : 1"]')
    outcome = command("eval", ropes, "--feeds", "3,3", "--rate", "1,1,5", "--saturated")
    assert_refused(outcome, "nothing ties stage 2 to stage 1")
