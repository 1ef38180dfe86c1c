"""The approximations against closed forms, exact chains and printed figures."""

import json
import math
import random
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import stats

import equiv
from equiv.evaluation.approximate import kanban
from equiv.evaluation.approximate.choose import (
    BASE_STOCK,
    ECHELON_KANBAN,
    GENERALIZED_KANBAN,
    approximate,
)
from equiv.evaluation.approximate.servers import Servers
from equiv.evaluation.approximate.stations import at_coxian, joined
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.measures import Unstable, Unsuitable
from equiv.evaluation.pull_system import PullSystem
from equiv.model.matrix import Matrix
from equiv.runtime import clock
from equiv.runtime.errors import OutOfTime, Undecided

INF = math.inf
ONE = Machine(1)


def series(*machines, demand=None):
    """One machine in each stage."""
    return Line(tuple(Stage((machine,)) for machine in machines), demand)


def evaluated(policy, line, method="approx", **values):
    saturated = line.demand is None
    return equiv.evaluate(
        policy, values=values, line=line, saturated=saturated, method=method, allow_waiting=[2, 30]
    )


def system(line, cards, targets):
    """Generalized kanban, for cards that are all of use."""
    rows = (
        (*[0] * i, *(cards[j] + sum(targets[i:j]) for j in range(i, len(cards))), sum(targets[i:]))
        for i in range(len(cards))
    )
    return PullSystem(line, Matrix(tuple(rows)))


def numbers(measures):
    *plain, over = astuple(measures)[:8]
    plain.append(measures.flow_time)
    return np.hstack([0 if each is None else each for each in (*plain, *over.values())])


REWORK = Stage((Machine(0.5), Machine(0.6, servers=2)), routing=((0.1, 0.6), (0.3, 0)))


@pytest.mark.parametrize(
    ("policy", "values", "line"),
    [
        ("bss", {"S": 3}, series(ONE, demand=0.8)),
        ("bss", {"S": 2}, series(Machine(1, scv=3), demand=0.5)),
        ("bss", {"S": 0}, series(Machine(1, scv=0.3), demand=0.5)),
        ("bss", {"S": 4}, series(Machine(2, servers=3), demand=1)),
        ("bss", {"S": 3}, Line((REWORK,), 0.4)),
        ("bss", {"S": [0, 4]}, series(ONE, Machine(0.5), demand=0.5)),
        ("ks", {"K": 3}, series(ONE, demand=0.8)),
        ("gks", {"K": 2, "S": 5}, series(ONE, demand=0.8)),
        ("gks", {"K": 5, "S": 2}, series(Machine(2, servers=3), demand=1)),
        ("conwip", {"C": 5}, Line((REWORK, Stage((ONE,)), Stage((Machine(2, 0.5, INF),))))),
        ("conwip", {"C": 4}, series(ONE, Machine(0.8, scv=1, servers=2), Machine(0.5))),
        ("conwip", {"C": 4}, series(Machine(2, scv=0.25, servers=2))),
        ("conwip", {"C": 4}, Line((Stage((ONE, Machine(0.8, scv=4))),))),
        ("conwip", {"C": 5}, Line((Stage((ONE, Machine(2, scv=0.4, servers=2))),))),
        ("ks", {"K": [2, 3]}, series(ONE, Machine(0.8))),
    ],
)
def test_they_are_exact_where_theory_says_so(policy, values, line):
    ours, exact = (evaluated(policy, line, method, **values) for method in ("approx", "exact"))
    assert (ours.method, ours.errors) == ("approx", None)
    assert numbers(ours.values) == pytest.approx(numbers(exact.values), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("mean", [0.5, 30, 300])
def test_a_pure_delay_holds_a_poisson_number(mean):
    target = int(mean)
    line = series(Machine(mean, scv=0, servers=INF), demand=1)
    found = approximate(system(line, [INF], [target]), [2]).values
    assert found.wip == pytest.approx([mean])
    assert found.backorder_probability == pytest.approx(stats.poisson.sf(target - 1, mean))
    assert found.backlog_over[2] == pytest.approx(stats.poisson.sf(target + 2, mean))


def test_base_stock_follows_the_papers_recursion_over_times():
    """Section 3.2 as printed, with γ and C."""
    demand, rates, targets = 0.6, [1, 0.8, 1.5], [2, 1, 4]
    start, generator = np.zeros(0), np.zeros((0, 0))
    for rate, target in zip(rates, targets, strict=True):
        onward = -generator.sum(axis=1, keepdims=True)
        generator = np.block([[generator, onward], [np.zeros(len(start)), demand - rate]])
        step = demand * np.linalg.inv(demand * np.eye(len(generator)) - generator)
        start = np.append(start, 1 - start.sum()) @ np.linalg.matrix_power(step, target)
    line = series(*(Machine(1 / rate) for rate in rates), demand=demand)
    found = evaluated("bss", line, S=targets).values
    assert found.backorder_probability == pytest.approx(start.sum())
    assert found.backorders == pytest.approx(demand * start @ np.linalg.inv(-generator).sum(axis=1))


@pytest.mark.parametrize("cards", [INF, 1, 300])
@pytest.mark.parametrize("target", [200, -3])
def test_a_rare_shortage_and_a_standing_backlog_keep_their_digits(cards, target):
    found = approximate(system(series(ONE, demand=0.5), [cards], [target]), [0]).values
    assert found.backorder_probability == pytest.approx(min(0.5**target, 1), rel=1e-9, abs=0)
    assert found.backorder_wait == pytest.approx(2 if target > 0 else 8)


@pytest.mark.parametrize(
    ("cards", "targets", "printed"),
    [
        ([64, 54], [25, 26], 212.9946),
        ([INF, INF], [25, 26], 212.9951),
        ([30, 34], [18, 16], 109.3692),
    ],
)
def test_costs_are_those_of_table_7_of_duri_et_al(cards, targets, printed):
    line = Line((Stage((ONE, ONE)), Stage((ONE, ONE), stock_cost=10)), 0.8)
    found = evaluated("gks", line, K=list(map(str, cards)), S=targets).values
    assert found.cost == pytest.approx(printed, abs=5e-5)


@pytest.mark.parametrize("seed", range(12))
def test_they_stay_near_the_exact_values(seed):
    draw = random.Random(seed)
    machines = [Machine(draw.uniform(0.6, 1), draw.choice([0.5, 1, 2])) for _ in range(2)]
    values = {name: [draw.randint(low, 5) for _ in machines] for name, low in (("K", 2), ("S", 0))}
    for demand in (None, 0.5):
        line = series(*machines, demand=demand)
        ours, exact = (evaluated("gks", line, m, **values).values for m in ("approx", "exact"))
        assert ours.throughput == pytest.approx(exact.throughput, rel=0.05)
        assert ours.wip + ours.stock == pytest.approx(exact.wip + exact.stock, rel=0.1, abs=0.15)
        assert ours.backorder_probability == pytest.approx(exact.backorder_probability, abs=0.04)


@pytest.mark.parametrize(
    ("policy", "values", "demand", "method"),
    [
        ("gks", {"K": "inf", "S": 2}, 0.5, BASE_STOCK),
        ("ek", {"K": "inf", "S": 2}, 0.5, BASE_STOCK),
        ("conwip", {"C": 6}, 0.5, ECHELON_KANBAN),
        ("gks", {"K": [6, 4, 3], "S": [2, 1, 3]}, 0.5, ECHELON_KANBAN),
        ("ks", {"K": 3}, 0.5, GENERALIZED_KANBAN),
        ("ek", {"K": [3, 3, 4], "S": [3, 3, 1]}, 0.5, GENERALIZED_KANBAN),
        ("ek", {"K": 3, "S": 1}, None, GENERALIZED_KANBAN),
    ],
)
def test_the_shape_picks_the_method(policy, values, demand, method):
    assert evaluated(policy, series(ONE, ONE, ONE, demand=demand), **values).algorithm == method


@pytest.mark.parametrize("cards", [3, INF])
def test_a_machine_that_no_part_visits_changes_nothing(cards):
    bypassed = Stage((ONE, Machine(5, scv=0)), routing=((0, 0), (1, 0)))
    a, b = (
        approximate(system(line, [cards], [2]), [0]).values
        for line in (Line((bypassed,), 0.5), series(ONE, demand=0.5))
    )
    assert numbers(a) == pytest.approx(numbers(b))


def test_conwip_is_one_stage_of_kanban():
    spread = evaluated("conwip", series(ONE, Machine(0.7), ONE, demand=0.6), C=7).values
    merged = evaluated("ks", Line((Stage((ONE, Machine(0.7), ONE)),), 0.6), K=7).values
    assert sum(spread.wip) == pytest.approx(merged.wip[0])
    assert spread.backorders == pytest.approx(merged.backorders)


def test_cards_without_end_are_the_limit_of_many():
    line = series(ONE, ONE, ONE, demand=0.9)
    endless, many = (
        approximate(system(line, [2, cards, cards], [1, 0, 20]), [0]).values for cards in (INF, 600)
    )
    assert numbers(endless) == pytest.approx(numbers(many), rel=1e-6)


def test_one_server_is_a_case_of_several():
    machine, rest = Machine(1, scv=0.3), np.random.default_rng(0).uniform(0.2, 3, 12)
    rates, onward = np.array(machine.phases).T.copy()
    assert Servers(machine)(rest) == pytest.approx(at_coxian(rest, rates, onward))


def test_joining_survives_weights_beyond_floating_point():
    counts = np.arange(1.0, 3001)
    assert joined(2000 / counts, 1000 / counts) == pytest.approx(3000 / counts)
    assert joined(2000 / counts, np.ones(3000))[-1] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(40))
def test_hard_lines_converge_right_up_to_their_capacity(seed):
    draw = random.Random(seed)
    count = draw.randint(1, 4)
    line = series(
        *(Machine(draw.choice([1, 0.7, 0.01]), draw.choice([0.1, 1, 1, 8])) for _ in range(count))
    )
    cards = [draw.randint(1, 20) for _ in range(count)]
    capacity = approximate(system(line, cards, cards), []).values.throughput
    found = approximate(system(replace(line, demand=0.99 * capacity), cards, cards), []).values
    assert found.wip[0] + found.stock[0] == pytest.approx(cards[0], rel=1e-5)
    with pytest.raises(Unstable):
        approximate(system(replace(line, demand=1.001 * capacity), cards, cards), [])


@pytest.mark.parametrize(
    ("policy", "values", "line", "message"),
    [
        ("ek", {"K": 4, "S": 1}, series(ONE, ONE, demand=0.5), "no approximation fits"),
        ("ks", {"K": 4}, replace(series(ONE, ONE), batch=(2, 1)), "no batches"),
        ("ks", {"K": 4}, series(ONE, Machine(1, 0)), "stage 2, machine 1 has a deterministic"),
        ("bss", {"S": 4}, series(Machine(1, 0), demand=0.5), "machine 1 has a deterministic"),
        ("bss", {"S": 4}, series(Machine(1, 2, 2), demand=0.5), "only if exponential"),
        ("bss", {"S": 4}, series(Machine(1, 1e-5), demand=0.5), "over 1,500 phases"),
        ("ks", {"K": 20}, series(Machine(1, 0.1, 9)), "over 300 states"),
        ("ks", {"K": 100_000}, series(ONE), "at most 5,000 cards"),
    ],
)
def test_a_refusal_names_its_cause_and_another_method(policy, values, line, message):
    with pytest.raises(Unsuitable, match=f"{message}.*use --method .*simulate"):
        evaluated(policy, line, **values)


@pytest.mark.parametrize(
    ("cards", "demand", "message"),
    [
        ([INF] * 3, None, "without end"),
        ([INF] * 3, 1, "approximation finds, 1;"),
        ([1, 1, INF], 0.7, "approximation finds, 0.666667"),
    ],
)
def test_no_figure_is_given_for_an_unstable_line(cards, demand, message):
    with pytest.raises(Unstable, match=message):
        approximate(system(series(ONE, ONE, ONE, demand=demand), cards, [1, 1, 1]), [])


def test_the_last_iterate_is_never_an_answer(monkeypatch):
    loaded = system(series(ONE, ONE, ONE, demand=0.8), [5] * 3, [5] * 3)
    with clock.limit(-1), pytest.raises(OutOfTime):
        approximate(loaded, [])
    monkeypatch.setattr(kanban, "_MOST_ITERATIONS", 3)
    with pytest.raises(Undecided, match="did not converge"):
        approximate(loaded, [])


def test_the_command_answers_or_exits_2(command):
    given = ["eval", "ks", "--set", "K=1", "--rate", "1,1,1", "--method", "approx"]
    code, out, _ = command(*given, "--saturated", "--json")
    assert (code, round(json.loads(out)["throughput"], 3)) == (0, 0.547)
    # The line can meet this demand, but the approximation cannot.
    code, _, err = command(*given, "--demand", "0.55")
    assert code == 2
    assert "0.5469" in err
