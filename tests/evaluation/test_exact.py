"""The exact solver against closed forms and against Storm."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import poisson

import equiv
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.simulation.streams import ServiceTimes
from tests.evaluation.cases import INF, line_of

# From Storm (stormpy 2.0), good to about 1e-5: stages, cards, kanban, echelon kanban.
SATURATED = [
    (3, 1, 0.564103, 0.581560),
    (3, 5, 0.870648, 0.876666),
    (3, 15, 0.953148, 0.955377),
    (5, 3, 0.750303, 0.772118),
    (5, 5, 0.835454, 0.850431),
    (5, 10, 0.911215, None),
    (7, 4, 0.782215, None),
    (10, 1, 0.428961, 0.485247),
]
# Mean backorders, P(no stock), P(backlog > 0) and finished stock, at N = 3 and K = 5.
WITH_DEMAND = [
    ("ks", 0.5, (0.034396, 0.033291, 0.016909, 4.011648)),
    ("ks", 0.8, (4.512846, 0.539810, 0.480566, 1.518070)),
    ("echelon", 0.5, (0.034382, 0.033285, 0.016904, 4.011696)),
    ("echelon", 0.8, (4.091024, 0.524700, 0.464076, 1.569909)),
]


def exact(policy, values, **options):
    result = equiv.evaluate(policy, values=values, method="exact", timeout=None, **options)
    assert result.method == "exact"
    return result


def cards(policy, stages, each):
    return {"K": [each * (1 if policy == "ks" else stages - i) for i in range(stages)]}


@pytest.mark.parametrize(("stages", "each", "kanban", "echelon"), SATURATED)
def test_saturated_throughput_is_storms(stages, each, kanban, echelon):
    for policy, expected in (("ks", kanban), ("echelon", echelon))[: 1 + bool(echelon)]:
        result = exact(policy, cards(policy, stages, each), rate=[1] * stages, saturated=True)
        assert result.values.throughput == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("policy", "demand", "expected"), WITH_DEMAND)
def test_service_is_storms(policy, demand, expected):
    found = exact(policy, cards(policy, 3, 5), rate=[1] * 3, demand=demand).values
    ours = (found.backorders, found.backorder_probability, found.backlog_over[0], found.stock[-1])
    assert ours == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("policy", ["bss", "ks"])
@pytest.mark.parametrize("load", [0.01, 0.5, 0.9, 0.999])
def test_one_machine_is_an_mm1_queue_to_within_the_stated_error(policy, load):
    values = {"S" if policy == "bss" else "K": 2}
    result = exact(policy, values, rate=[1], demand=load, allow_waiting=[3, 700])
    found, errors = result.values, result.errors
    assert abs(found.backorder_probability - load**2) <= errors.backorder_probability < 1e-5
    assert abs(found.backorders - load**3 / (1 - load)) <= errors.backorders
    assert abs(found.backorder_wait - 1 / (1 - load)) <= errors.backorder_wait
    for n in (0, 3, 700):
        assert abs(found.backlog_over[n] - load ** (3 + n)) <= errors.backlog_over[n]
    assert found.backorders == pytest.approx(load**3 / (1 - load), rel=1e-5)


@pytest.mark.parametrize(("rates", "demand"), [([1, 1], 0.9), ([1, 2, 1.5], 0.5)])
def test_base_stock_without_stock_is_a_jackson_network(rates, demand):
    result = exact("bss", {"S": 0}, rate=rates, demand=demand)
    queues = [demand / (rate - demand) for rate in rates]
    assert np.abs(np.subtract(result.values.wip, queues)).max() <= result.errors.wip[0] < 1e-3
    assert result.values.backorders == pytest.approx(sum(queues), abs=1e-5)
    assert 0 < result.facts["mass_cut_off"] < 1e-8


@pytest.mark.parametrize("scv", [0.1, 0.3, 0.5, 0.8, 4, 30])
def test_phases_give_the_queue_of_pollaczek_and_khinchine(scv):
    found = exact("bss", {"S": 0}, line=line_of(Machine(2, scv)), demand=0.3).values
    assert found.wip[0] == pytest.approx(0.6 + 0.36 * (1 + scv) / 0.8, abs=1e-5)


@pytest.mark.parametrize("scv", [0, 1e-5, 0.3, 0.5, 0.8, 1, 4])
def test_simulated_times_have_the_moments_asked_for(scv):
    times = np.zeros(200_000)
    ServiceTimes(Machine(2, scv), 0, 0, 0).fill(times)
    assert (times.mean(), times.var()) == pytest.approx((1, scv), rel=0.04)


@pytest.mark.parametrize("demand", [0.1, 5, 400])
def test_a_pure_delay_holds_a_poisson_number(demand):
    stock = math.ceil(2 * demand)
    found = exact("bss", {"S": stock}, line=line_of(Machine(2, 1, INF)), demand=demand).values
    assert found.wip[0] == pytest.approx(2 * demand, abs=1e-5)
    assert found.backorder_probability == pytest.approx(poisson.sf(stock - 1, 2 * demand), abs=1e-7)


@pytest.mark.parametrize("count", [1, 4, 11])
def test_conwip_follows_mean_value_analysis(count):
    reworked = Stage((Machine(0.6), Machine(0.9)), ((0, 0.5), (0.4, 0)))
    line = Line((Stage((Machine(1),)), reworked, Stage((Machine(3, 2, INF),))))
    times, queues = np.array([1, 0.6 / 0.8, 0.9 * 0.5 / 0.8]), np.zeros(3)
    for parts in range(1, count + 1):
        throughput = parts / (times @ (1 + queues) + 3)
        queues = throughput * times * (1 + queues)
    found = exact("conwip", {"C": count}, line=line, saturated=True).values
    assert found.throughput == pytest.approx(throughput, abs=1e-8)
    assert found.wip == pytest.approx((queues[0], queues[1:].sum(), 3 * throughput), abs=1e-7)


def test_a_very_long_chain_is_solved_to_within_the_stated_error():
    result = exact("conwip", {"C": 200_000}, rate=[1, 1], saturated=True)
    assert abs(result.values.throughput - 200_000 / 200_001) <= result.errors.throughput
    assert abs(result.values.wip[0] - 100_000) <= result.errors.wip[0] < 100


def test_littles_law_and_the_cost():
    prices = {"wip_cost": "1,2", "stock_cost": "3,4", "backorder_cost": 5}
    line = line_of(Machine(1), Machine(2, 0.5, INF))
    found = exact("gks", {"K": 3, "S": 1}, line=line, demand=0.5, **prices).values
    assert found.wip[1] == pytest.approx(0.5 * 2)
    assert found.cost == pytest.approx(
        np.dot([*found.wip, *found.stock, found.backorders], [1, 2, 3, 4, 5])
    )


def test_a_wait_that_is_lost_in_the_error_is_left_out():
    assert exact("ks", {"K": 40}, rate=[1], demand=0.3).values.backorder_wait is None


@pytest.mark.parametrize("demand", [None, 0.5])
def test_a_machine_that_no_batch_visits_changes_nothing(demand):
    idle = equiv.Stage((equiv.Machine(0.7), equiv.Machine(5, 0.5)), routing=((0, 0), (1, 0)))
    options = {"values": {"K": 3}, "saturated": not demand, "demand": demand, "method": "exact"}
    found = equiv.evaluate("ks", line=equiv.Line((idle,)), **options).values
    alone = equiv.evaluate("ks", rate=1 / 0.7, **options).values
    assert (found.throughput, *found.wip) == pytest.approx((alone.throughput, *alone.wip))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scv", [0.3, 1, 2, 100, 10_000])
def test_close_to_capacity_a_figure_is_right_or_withheld(scv):
    answered = []
    for digits in range(2, 9):
        load = 1 - 10**-digits
        try:
            result = exact("gks", {"K": 3, "S": 0}, line=line_of(Machine(1, scv)), demand=load)
        except equiv.Undecided:
            continue
        answered.append(digits)
        # Pollaczek and Khinchine
        expected = load + load**2 * (1 + scv) / (2 * (1 - load))
        assert abs(result.values.backorders - expected) <= result.errors.backorders < expected / 100
    assert answered[:2] == [2, 3]


@pytest.mark.filterwarnings("error")
def test_rates_that_differ_by_eighteen_digits():
    line = line_of(Machine(1e-9, 100, INF), Machine(1e9), Machine(1e-9, 0.5))
    found = exact("gks", {"K": 1, "S": 2}, line=line, demand=0.5e-9).values
    # Only the middle machine takes any time, and the stock of two stages lies after it.
    assert found.backorder_probability == pytest.approx(0.5**4, rel=1e-6)


def test_large_factors_are_freed_where_they_were_made():
    """Freed on another thread, they leave an error behind for whatever runs next."""
    code = "import equiv; equiv.evaluate('bss', values={'S': 2}, rate=[1, 1], demand=0.87); print()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stderr == ""
