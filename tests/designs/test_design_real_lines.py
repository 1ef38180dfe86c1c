"""Designs under breakdowns, zero times and renewal demand, and the fewest cards."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

import equiv
from equiv.designs.goal import Goal
from equiv.designs.ranges import PolicyRange
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.study import pose_on
from equiv.model.request import Request
from tests.designs.exhaustive import (
    MOST,
    assert_design_is_exhaustive_search,
    assert_rules_hold,
    exhaustive,
)

ROPE = Path(__file__).parent.parent / "cases" / "rope_only.toml"
PLAIN, FAILING, INSTANT = Machine(1), Machine(0.6, 1, 1, 4, 1.5), Machine(0)


def scope_of(policy, line):
    return PolicyRange(pose_on(line, Request.of([policy])), line, MOST)


def line_of(machines, **plant):
    prices = zip(machines, (2, 1, 2), (1, 3, 3), strict=False)
    return Line(tuple(Stage((m,), None, None, wip, stock) for m, wip, stock in prices), **plant)


@pytest.mark.parametrize(
    ("policy", "machines", "plant", "goal"),
    [
        ("ks", (PLAIN, PLAIN), {"demand_scv": 0.5}, Goal(None)),
        ("ks", (PLAIN, PLAIN), {"demand_scv": 3}, Goal(0.9, 1)),
        ("hybrid", (PLAIN, PLAIN), {"demand_scv": 0}, Goal(None)),
        ("ks", (PLAIN, PLAIN), {"demand_scv": 4, "max_backlog": 2}, Goal(None)),
        ("ks", (PLAIN, PLAIN), {"demand_scv": 0, "max_backlog": 0}, Goal(0.9)),
        ("ks", (PLAIN, FAILING), {}, Goal(0.8)),
        ("bbs", (FAILING, PLAIN), {"max_backlog": 1}, Goal(None)),
        ("ks", (INSTANT, PLAIN), {}, Goal(None)),
        ("ks", (PLAIN, INSTANT), {"max_backlog": 0}, Goal(0.9)),
    ],
)
def test_the_rules_and_the_design_agree_with_exhaustive_search(policy, machines, plant, goal):
    line = line_of(machines, demand=0.35, **plant)
    if not goal.has_limit:
        line = replace(line, backorder_cost=30, lost_sale_cost=5 * ("max_backlog" in plant))
    scope = scope_of(policy, line)
    assert_rules_hold(scope, goal, random.Random(0))
    assert_design_is_exhaustive_search(policy, scope, goal)


@pytest.mark.parametrize(("scv", "shortage"), [(0.5, 0.299627), (0, 0.156164)])
def test_service_is_what_an_arriving_demand_meets(scv, shortage):
    """In the G/M/1 queue at a load of 0.8, these are the shortages with four parts."""
    options = {"rate": 1, "demand": 0.8, "demand_scv": scv, "jobs": 1}
    [best] = equiv.design("bss", service=1 - shortage - 1e-5, **options).designs
    assert (best.parameters, best.optimal) == ({"S": [4]}, True)
    assert best.service == pytest.approx(1 - shortage, abs=1e-6)


@pytest.mark.parametrize(
    ("policy", "machines", "throughput"),
    [
        ("bas", (PLAIN, PLAIN, PLAIN), 0.68),
        ("ks", (PLAIN, FAILING, PLAIN), 0.66),
        ("wip+conwip", (INSTANT, PLAIN), 0.9),
    ],
)
def test_the_fewest_places_are_those_of_exhaustive_search(policy, machines, throughput):
    line = line_of(machines)
    capacity = min(line.capacities)
    goal = Goal(None, None, throughput, capacity)
    table = exhaustive(scope_of(policy, line), goal)
    meeting = {setting: row for setting, row in table.items() if goal.allows(row[1])}
    total, shortage = min((sum(setting), row[1]) for setting, row in meeting.items())
    options = {"saturated": True, "throughput": throughput, "most": MOST, "jobs": 1}
    result = equiv.design(policy, line=line, **options)
    [cheapest], [fewest] = result.designs, result.fewest
    assert (fewest.total, fewest.optimal, cheapest.optimal) == (total, True, True)
    assert fewest.throughput == pytest.approx(goal.level(shortage))
    assert cheapest.cost == pytest.approx(min(cost for cost, _ in meeting.values()))
    assert "proved the fewest" in equiv.to_json(result)["fewest"][0]["claim"]


def test_the_fewest_cards_are_settled_by_simulation():
    line = line_of((Machine(1, 0), Machine(2, 0)))
    [best] = equiv.design("conwip", line=line, saturated=True, throughput=0.45, jobs=1).fewest
    assert (best.total, best.method, best.optimal) == (2, "simulate", False)
    assert best.cost < 6


def test_more_cards_may_swamp_a_later_stage():
    """The rope makes C / (C + 2), and the last machine takes at most 0.65: so C is 2 or 3."""
    options = {"rate": "1,1,1,0.65", "saturated": True, "most": 8, "jobs": 1}
    result = equiv.design(ROPE, throughput=0.55, **options)
    assert [(d.parameters, d.optimal) for d in (*result.designs, *result.fewest)] == [
        ({"C": 3}, True)
    ] * 2
    with pytest.raises(equiv.InputError, match=r"reached is 0\.6,"):
        equiv.design(ROPE, throughput=0.62, **options)


def test_a_takt_may_use_constant_machines_to_the_full():
    line = line_of((Machine(1, 0),) * 2, demand=1, demand_scv=0)
    [best] = equiv.design("conwip", line=line, service=0.9, jobs=1).designs
    assert best.parameters == {"C": 2}


def test_a_throughput_is_given_in_the_unit_of_its_goal(command, tmp_path):
    """CONWIP on two machines of 60 an hour makes 60 C / (C + 1)."""
    (sheet := tmp_path / "line.csv").write_text("stage,mean (s)\n1,60\n2,60\n")
    options = ["--line", sheet, "--saturated", "--throughput", "48/h", "--jobs", 1]
    assert "conwip C=4 4 48/h exact" in command("design", "conwip", *options).prose
