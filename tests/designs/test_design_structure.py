"""Designs that structure makes exact: base stock on delays, and saturated loops."""

import math
import random
from itertools import product
from pathlib import Path

import pytest
from scipy.stats import poisson

import equiv
from benchmarks.published.base_stock import INSTANCES
from equiv.designs.clark_scarf import ClarkScarf
from equiv.designs.goal import Goal
from equiv.designs.ranges import PolicyRange
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.study import pose_on
from equiv.model.request import Request
from tests.designs.exhaustive import MOST, assert_design_is_exhaustive_search, exhaustive

CASES = Path(__file__).parent.parent / "cases"


@pytest.mark.parametrize("name", INSTANCES)
def test_published_base_stock_optima(name):
    instance = INSTANCES[name]
    [best] = equiv.design("bss", line=instance.line(), jobs=1).designs
    assert (best.method, best.optimal) == ("exact", True)
    assert instance.echelon_levels(best.parameters["S"]) == instance.levels
    # The peer cuts the demand off at four standard deviations.
    assert best.cost == pytest.approx(instance.cost, rel=1e-3)


@pytest.mark.parametrize(
    ("file", "demand", "price", "levels", "cost"),
    [
        ("five_delays.csv", 64, 24, [32, 33, 35, 33, 41], "453.69"),
        ("four_delays.csv", 16, 9, [4, 5, 5, 8], "12.6879"),
        ("zero_lead.csv", 5, 2, [0, 5], "8.5093"),
    ],
)
def test_textbook_chains(command, file, demand, price, levels, cost):
    options = ["--line", CASES / file, "--demand", demand, "--backorder-cost", price, "--jobs", 1]
    [best] = command("design", "bss", *options, "--json").data["designs"]
    assert (best["parameters"], best["optimal"], best["method"]) == ({"S": levels}, True, "exact")
    assert f"{best['cost']:.{len(cost.partition('.')[2])}f}" == cost


def test_the_range_follows_from_the_line():
    """Cards also hold orders back, so kanban needs one more than base stock.

    With 848 cards, 254 million demands through the recursion of an M/D/848 queue found no stock
    5.16% +- 0.07 of the time.
    """
    options = {"line": CASES / "one_delay.csv", "demand": 2000, "service": 0.95, "jobs": 1}
    stock, cards = equiv.design(["ks", "bss"], **options).designs
    assert stock.parameters == {"S": [poisson.ppf(0.95, 800) + 1]} == {"S": [848]}
    assert cards.parameters == {"K": [849]}
    assert (stock.optimal, cards.optimal) == (True, True)


def test_structure_is_found_without_a_name(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('stock = "2 * R[i]"\narcs = ["demand -> enter[i]"]\n')
    line = INSTANCES["shang_song_1"].line()
    [best] = equiv.design(path, line=line, jobs=1).designs
    assert (best.optimal, best.estimate.algorithm) == (True, "convolution")
    near = product(*((count - 1, count, count + 1) for count in best.parameters["R"][1:]))
    for rest in near:
        values = {"R": [best.parameters["R"][0], *rest]}
        assert equiv.evaluate(path, line=line, values=values).values.cost >= best.cost - 1e-9


def delays(chance):
    """Prices need not rise along the line, and the first time may be random."""
    scvs = [chance.choice([0, 2]), 0, 0]
    stages = tuple(
        Stage((Machine(chance.choice([0, 0.5, 1]), scv, math.inf),), None, None, wip, stock)
        for scv in scvs
        for wip, stock in [(chance.randint(0, 3), chance.randint(1, 4))]
    )
    goal = chance.choice([Goal(None), Goal(None), Goal(0.7), Goal(0.9, 1)])
    line = Line(stages, 1.2, 0 if goal.has_limit else 7)
    return PolicyRange(pose_on(line, Request.of(["bss"])), line, MOST), goal


@pytest.mark.parametrize("seed", range(6))
def test_the_recursion_bounds_every_box_and_finds_what_exhaustive_search_does(seed):
    chance = random.Random(seed)
    scope, goal = delays(chance)
    assert_design_is_exhaustive_search("bss", scope, goal)
    recursion = ClarkScarf.of(scope.line, goal, *scope.corners(scope.low, scope.high))
    for setting, (cost, shortage) in exhaustive(scope, goal).items():
        low = tuple(chance.randint(0, x) for x in setting)
        high = tuple(chance.randint(x, MOST) for x in setting)
        if goal.allows(shortage):
            assert recursion.solve(*scope.corners(low, high))[0] <= cost
        if not goal.has_limit:
            assert recursion.solve(*scope.corners(setting, setting))[0] == pytest.approx(cost)


def test_a_long_loop_needs_no_chain():
    """CONWIP on n equal machines makes C / (C + n - 1)."""
    result = equiv.design("conwip", rate=1, stages=12, saturated=True, throughput=0.95, jobs=1)
    for best in (*result.designs, *result.fewest):
        assert (best.parameters, best.optimal) == ({"C": 209}, True)
        assert best.estimate.algorithm == "mean value analysis"


def test_a_saturated_delay_makes_its_cards_in_each_lead_time():
    options = {"line": CASES / "one_delay.csv", "saturated": True, "throughput": 2001, "jobs": 1}
    [best] = equiv.design("conwip", **options).designs
    assert (best.parameters, best.optimal) == ({"C": 801}, True)
    assert best.throughput == pytest.approx(801 / 0.4)
