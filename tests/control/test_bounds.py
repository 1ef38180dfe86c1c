"""The bounds on the best of all controls, against other methods."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from equiv import Line, Machine, Stage
from equiv.control.box import Box, model_of
from equiv.control.iteration import ValueIteration, Work
from equiv.control.process import Process
from equiv.control.solve import search_for
from equiv.control.tail import with_tail
from tests.support.control import actions, linear_program, random_line


def optimum_of(line, *goal):
    return search_for(line, *goal).run()[0]


def solved(box, model):
    """Its bounds are those of its final values."""
    start = np.zeros((len(model.rates), box.shape[-1]))
    iteration = ValueIteration(box, model, start, 5000, Work(math.inf))
    iteration.refine(1e-8)
    last = ValueIteration(box, model, iteration.values, 0, Work(math.inf))
    last.refine(math.inf)
    return last


def two_stages(first, second):
    stages = (
        Stage((Machine(1 / first),), None, None, 0, 1),
        Stage((Machine(1 / second),), None, None, 1, 2),
    )
    return Line(stages, demand=1, backorder_cost=4)


@pytest.mark.parametrize(
    ("rates", "cost"), [((1.2, 1.2), 22.0091), ((2, 1.2), 15.7530), ((1.2, 2), 11.7955)]
)
def test_the_model_of_veatch_and_wein(rates, cost):
    found = optimum_of(two_stages(*rates))
    assert found.settled
    assert (found.lower, found.upper) == pytest.approx((cost, cost), abs=1e-4)


@pytest.mark.parametrize(("load", "price"), [(0.5, 10), (0.9, 3), (0.5, 1e6), (0.5, 1e12)])
def test_one_machine_follows_the_closed_form_of_base_stock(load, price):
    def cost(stock):
        backorders = load ** (stock + 1) / (1 - load)
        return 2 * load + stock - load / (1 - load) + (1 + price) * backorders

    found = optimum_of(Line((Stage((Machine(1),), wip_cost=2),), load, price))
    assert found.lower <= min(map(cost, range(100))) <= found.upper
    # Rounding leaves the bounds apart at so high a price, and the result says so.
    assert found.settled == found.is_known == (price < 1e12)


@pytest.mark.parametrize("seed", range(12))
def test_a_box_agrees_with_a_linear_program(seed):
    line = random_line(seed, 1 + seed % 3, max_backlog=seed % 4)
    box = Box((3,) * (seed % 3), line.max_backlog, 3)
    found = solved(box, model_of(Process.of(line), box, False))
    cost = linear_program(line, (*box.caps, box.top))
    assert (found.low, found.high) == pytest.approx((cost, cost), abs=1e-6)


@pytest.mark.parametrize(("seed", "stages"), [(0, 2), (1, 2), (2, 2), (15, 3), (4, 3), (9, 3)])
def test_the_grown_box_agrees_with_a_linear_program(seed, stages):
    line = random_line(seed, stages, max_backlog=seed % 2)
    found = optimum_of(line)
    cost = linear_program(line, (12, 12) if stages == 2 else (5, 5, 6))
    assert found.lower - 1e-7 <= cost == pytest.approx(found.upper, rel=2e-5)


def test_free_sets_before_an_assembly_leave_the_bounds_apart():
    line = random_line(5, 3, max_backlog=1)
    found = optimum_of(line)
    assert line.stages[-1].wip_cost == 0
    assert (found.complete, found.settled, found.is_known) == (True, False, False)
    assert found.lower < found.upper < linear_program(line, (5, 5, 6))


@pytest.mark.parametrize("seed", range(12))
def test_the_lower_bound_holds_in_states_far_beyond_the_box(seed):
    """The argument itself: cost plus drift is nowhere below the bound, whatever the action."""
    line = random_line(seed, 2 + seed // 2 % 2, max_backlog=[None, 5, 2][seed % 3])
    process, stages = Process.of(line), len(line.stages)
    box = Box((2,) * (stages - 1), 2, 3)
    found = solved(box, model_of(process, box, True))
    grid, potential = found.values.reshape(box.shape), _making_potential(line, process)

    def value(state):
        net = min(max(state[-1], -box.depth), box.top) + box.depth
        return grid[(*map(min, state, box.caps), net)] + potential(state)

    states = product(*[range(5)] * (stages - 1), range(-5 if seed % 3 < 2 else -2, 6))
    least = min(min(_residuals(line, state, [math.inf] * stages, value)) for state in states)
    assert found.low <= least + 1e-9
    assert least == pytest.approx(found.low, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_the_upper_bound_holds_however_deep_the_backlog(seed):
    """In every state, some action keeps cost plus drift below the bound."""
    line = random_line(seed, 2 + seed // 2 % 2, max_backlog=40 if seed > 3 else None)
    process, stages = Process.of(line), len(line.stages)
    box = Box((5,) * (stages - 1), 2, 3)
    model = with_tail(process, model_of(process, box, False))
    found, potential = solved(box, model), _making_potential(line, process)
    slope, curvature = (model.overflow + model.refund) / 2, (model.overflow - model.refund) / 2

    def value(state):
        row, column = np.ravel_multi_index(state[:-1], box.shape[:-1]), state[-1] + box.depth
        k = max(-column, 0)
        beyond = k * slope[row] + k * k * curvature[row]
        return found.values[row, max(column, 0)] + beyond + potential(state)

    depths = [*range(-4, 4), -39, -40, *([] if line.max_backlog else [-1000])]
    for state in product(*[range(6)] * (stages - 1), depths):
        assert min(_residuals(line, state, (*box.caps, box.top), value)) <= found.high + 1e-6
    assert found.high < math.inf


def _residuals(line, state, caps, value):
    for cost, moves in actions(line, state, caps):
        yield cost + sum(rate * (value(after) - value(state)) for after, rate in moves)


def _making_potential(line, process):
    """The solver charges a part's markups when its demand comes. This moves them back."""
    paid = []
    for node in process.nodes:
        paid.append(max(process.markup(node), 0) / node.rate + sum(paid[k] for k in node.suppliers))
    return lambda state: -np.dot(paid, state)


@pytest.mark.parametrize(("seed", "waiting"), [(0, None), (1, None), (2, 1), (4, 0)])
def test_the_multiplier_reaches_the_constrained_linear_program(seed, waiting):
    line = random_line(seed, 2, max_backlog=3 * (waiting is not None))
    line = replace(line, backorder_cost=0, lost_sale_cost=0)
    found = optimum_of(line, 0.97, waiting)
    cost = linear_program(line, (12, 12), 0.03, 1 if waiting is None else -waiting)
    assert found.upper is None
    assert found.settled
    assert found.lower - 1e-7 <= cost == pytest.approx(found.lower, rel=1e-4)


def test_a_service_level_on_one_machine_mixes_two_base_stocks():
    """At half load, 4 parts leave a shortage of 1/16 at a stock of 49/16, and 5 halve it."""
    found = optimum_of(Line((Stage((Machine(1),), wip_cost=0),), 0.5), 0.95)
    share = (1 / 16 - 0.05) / (1 / 32)
    cost = (1 - share) * 49 / 16 + share * 129 / 32
    assert found.lower <= cost == pytest.approx(found.lower, rel=1e-5)
    assert found.multiplier == pytest.approx(31, rel=1e-3)


def test_the_machines_of_a_stage_are_controlled_one_by_one():
    first, second = Machine(1), Machine(0.7)
    together = Line((Stage((first, second), wip_cost=1, stock_cost=3),), 0.5, 8)
    apart = replace(together, stages=(Stage((first,)), Stage((second,), stock_cost=3)))
    assert optimum_of(together).lower == optimum_of(apart).lower


def test_a_limit_on_the_backlog_that_is_never_reached_changes_nothing():
    line = two_stages(2, 1.2)
    found = optimum_of(replace(line, max_backlog=1_000_000, lost_sale_cost=5))
    assert (found.lower, found.upper) == pytest.approx((15.7530, 15.7530), abs=1e-4)


def test_demand_above_the_capacity_agrees_with_a_linear_program():
    line = replace(two_stages(1, 1), demand=2, max_backlog=0, lost_sale_cost=20)
    found, cost = optimum_of(line), linear_program(line, (12, 12))
    assert (found.lower, found.upper) == pytest.approx((cost, cost), rel=1e-5)
