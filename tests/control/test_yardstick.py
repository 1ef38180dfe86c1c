"""`design ... optimal` as a user meets it."""

import math
from dataclasses import replace

import pytest

import equiv
from equiv import Line, Machine, Stage
from equiv.control.results import Optimum
from equiv.designs.yardstick import Yardstick
from equiv.pictures.switching import overlay
from equiv.render.optimum import optimum_claim
from tests.support.commands import assert_refused
from tests.support.control import random_line

QUICK = {"effort": 0, "jobs": 1}
SMALL = "--rate 1,1 --demand 0.3 --effort 0 --jobs 1"
ONE = Stage((Machine(1),))


@pytest.mark.parametrize(
    ("seed", "stages", "backlog", "service"),
    [(1, 1, None, None), (2, 2, None, None), (3, 2, 0, None), (9, 3, 1, None), (4, 2, None, 0.9)],
)
def test_no_design_is_below_the_optimum(seed, stages, backlog, service):
    line = random_line(seed, stages, backlog)
    result = equiv.design(["ks", "conwip", "optimal"], line=line, service=service, **QUICK)
    optimal, *others = result.designs
    assert optimal.policy == "optimal"
    assert optimal.cost == optimal.bounds[0] == result.optimum.lower
    assert optimal.optimal == (service is None)
    for each in others:
        assert each.gap == pytest.approx(each.cost / optimal.cost - 1)
        assert each.gap >= 0


def test_a_policy_that_is_optimal_has_no_gap_and_the_same_curves():
    """With the bottleneck first, Veatch and Wein's line is best run by base stock."""
    costs = {"wip_cost": "0,1", "stock_cost": "1,2", "backorder_cost": 4}
    result = equiv.design(["bss", "optimal"], rate="1.2,2", demand=1, **costs, **QUICK)
    assert result.designs[1].cost == pytest.approx(11.7955, abs=1e-4)
    assert 0 <= result.designs[1].gap < 1e-5
    scene = overlay(result)
    [(design, curves)] = scene.designs
    first, second = design.parameters["S"]
    assert curves.levels[0] == tuple(first + second - parts for parts in scene.between)
    assert curves.levels[1] == (None, *[second] * (len(scene.between) - 1))
    assert scene.optimal.levels[0][:4] == curves.levels[0][:4]
    assert scene.optimal.levels[1][:2] == curves.levels[1][:2]


def test_the_edge_of_the_box_is_not_drawn_as_a_curve():
    """A part costs the same before and after the second stage, so that never waits."""
    result = equiv.design("optimal", rate="1,1", demand=0.5, lost_sales=True, lost_sale_cost=50)
    assert set(result.optimum.switching.levels[1]) == {None, math.inf}


def test_the_answer_as_json_and_a_picture(command, tmp_path):
    plot = tmp_path / "curves.svg"
    outcome = command(
        *f"design conwip OPTIMAL {SMALL} --backorder-cost 9 --json --plot".split(), plot
    )
    optimal, conwip = outcome.data["designs"]
    lower, upper = optimal["bounds"]
    assert outcome.code == 0
    assert lower == optimal["cost"] < upper < lower * (1 + 1e-6)
    assert (optimal["gap"], conwip["bounds"]) == (None, None)
    assert conwip["gap"] == pytest.approx(conwip["cost"] / lower - 1)
    assert optimal["claim"].startswith("no control costs less than")
    assert "<title>Switching curves</title>" in plot.read_text(encoding="utf-8")


def test_a_service_level_claims_only_a_lower_bound(command):
    prose = command(*f"design conwip optimal {SMALL} --service 95%".split()).prose
    assert "No control that meets the goal costs less than" in prose
    assert "so the gap is at most" in prose
    assert "The best of all controls costs" not in prose


def test_printed_bounds_are_rounded_outwards():
    claim = optimum_claim(Optimum(1.99999999, 2.00000001, True, True, (), (0, 1), 2))
    assert claim.startswith("no control costs less than 1.999999, and one costs at most 2.000001.")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (Line((ONE, Stage((Machine(1, 0.5),)))), "stage 2, machine 1 has an scv of 0.5"),
        (Line((Stage((Machine(1, mtbf=50, mttr=2),)),)), "stage 1, machine 1 breaks down"),
        (Line((ONE, Stage((Machine(0),)))), "stage 2, machine 1 takes no time"),
        (Line((Stage((Machine(1, servers=math.inf),)),)), "is a pure delay"),
        (Line((Stage((Machine(1),), routing=((0.1,),)),)), "stage 1 has a routing"),
        (Line((ONE,), demand_scv=0.5), "it needs Poisson demand"),
        (Line((ONE,), batch=(2,)), "the line has batches"),
        (Line((ONE,) * 9), r"9 machines need a box of about [\d,]+ states"),
        (Line((ONE,) * 99), r"99 machines need a box of about 10\^\d+ states"),
        (Line((Stage((Machine(1.99),)),) * 2), r"[\d,]+ states takes about [\d,]+ times the work"),
    ],
)
def test_an_unsuitable_line_is_refused_with_the_reason(line, reason):
    with pytest.raises(equiv.InputError, match=reason):
        equiv.design("optimal", line=replace(line, demand=0.5, backorder_cost=5))


def test_the_other_rows_outlast_a_refusal(command):
    saturated = "--rate 1,1 --saturated --throughput 0.6 --jobs 1"
    outcome = command("design", "optimal", "conwip", *saturated.split())
    assert outcome.code == 0
    assert outcome.prose.startswith("The cheapest is CONWIP with C=2")
    assert "for optimal, it needs a rate of demand" in outcome.prose


def test_a_plot_of_nothing_is_refused(command, tmp_path):
    outcome = command(*f"design optimal {SMALL} --service 0.9 --plot".split(), tmp_path / "a.svg")
    assert_refused(outcome, "--plot", "two stages")


@pytest.mark.parametrize("stop", [equiv.OutOfTime("the time limit passed"), KeyboardInterrupt()])
def test_a_search_that_is_cut_off_keeps_its_bounds(stop):
    def progress(boxes, _):
        if boxes == 5:
            raise stop

    costs = {"wip_cost": "0,1", "stock_cost": "1,2", "backorder_cost": 4}
    result = equiv.design("optimal", rate="2,1.2", demand=1, **costs, progress=progress)
    [row] = result.designs
    assert (result.exit_code, row.optimal, row.complete) == (3, False, False)
    assert row.bounds[0] < 15.7530 < row.bounds[1]
    assert equiv.to_text(result).startswith("The best of all controls costs between")


def test_an_exact_cost_below_the_bound_is_a_fault_of_ours():
    result = equiv.design("conwip", rate=1, demand=0.5, backorder_cost=5, **QUICK)
    wrong = Optimum(1.01 * result.designs[0].cost, None, True, True, (), (0, 1), 2)
    with pytest.raises(equiv.InternalError):
        Yardstick(wrong).gaps(result)
