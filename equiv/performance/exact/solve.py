"""Exact measures: a finite chain if saturated, else matrix-geometric or truncated."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.linalg
from scipy import sparse
from threadpoolctl import ThreadpoolController

from equiv.errors import Undecided
from equiv.performance.exact.generator import rates
from equiv.performance.exact.states import States, TooMany
from equiv.performance.exact.stationary import repeating, stationary
from equiv.performance.line import Floats, Integers
from equiv.performance.measures import EXACT, Estimate, Measures, Unsuitable, cost_of
from equiv.performance.plant import Plant

MOST_STATES = 3_000_000
QUICK_STATES = 300_000
# R is dense, so its cost grows with the cube of a level's states. Truncation is cheaper beyond.
_SMALL_LEVEL, _LARGEST_LEVEL = 500, 3000
_MASS_AIMED_AT, _MASS_ALLOWED = 1e-10, 1e-8
_DEEPENINGS = 8


# Threads gain little at these sizes, and lose much when the cores are busy.
@ThreadpoolController().wrap(limits=1, user_api="blas")  # type: ignore[untyped-decorator]
def solve(plant: Plant, waiting: Sequence[int], load: float, most: int = MOST_STATES) -> Estimate:
    """`load` is demand over capacity, and below 1. `waiting` lists the n of P(backlog > n)."""
    for number, stage in enumerate(plant.line.stages, 1):
        if any(machine.scv == 0 for machine in stage.machines):
            raise Unsuitable(f"stage {number} has a deterministic time; use --method simulate")
    try:
        if plant.line.demand is None:
            return _saturated(plant, most)
        level = _level_size(plant)
        if level > _SMALL_LEVEL:
            with suppress(*[TooMany] * (level <= _LARGEST_LEVEL and level**2 <= 5 * most)):
                return _truncated(plant, waiting, load, most)
        return _geometric(plant, waiting, most)
    except TooMany as error:
        size = f"{error.size:,.0f}" if error.size < 1e12 else f"{error.size:.1e}"
        problem = f"the Markov chain has about {size} states, over the limit of {most:,}"
        raise Unsuitable(f"{problem}; use --method simulate") from None


def _level_size(plant: Plant) -> float:
    with suppress(TooMany):
        if plant.is_bounded:
            saturated = replace(plant, line=replace(plant.line, demand=None))
            return States(saturated, 0, _LARGEST_LEVEL).size * plant.batch(plant.stages)
    return math.inf


def _saturated(plant: Plant, most: int) -> Estimate:
    states = States(plant, 0, most)
    completions, matrix = rates(plant, states)
    chances, error = stationary(matrix)
    throughput = float(chances @ completions) * plant.batch(plant.stages)
    wip, stock = _holdings(plant, states)
    weights = np.add.reduceat(chances, states.first)
    values = Measures.of(plant, throughput, wip @ weights, stock @ weights)
    errors = _errors(plant, values, error, float(max(wip.max(), stock.max())))
    return Estimate(EXACT, "sparse Markov chain", values, errors, {"states": states.size})


def _holdings(plant: Plant, states: States) -> tuple[Integers, Integers]:
    wip = states.wip * np.array(plant.line.sizes)[:, None]
    return wip, np.vstack([states.x[:-1] - wip[1:], np.maximum(states.x[-1], 0)])


def _truncated(plant: Plant, waiting: Sequence[int], load: float, most: int) -> Estimate:
    """Deepen the cut until the mass beyond it, continued geometrically, is negligible."""
    last, period = plant.stages, plant.batch(1)
    top = int(min(plant.tight(i, last + 1) for i in range(1, last + 1)))
    # The tail of a long line of equal machines is a few times heavier than that of one.
    depth = math.ceil((math.log(_MASS_AIMED_AT) - len(plant.line.machines)) / math.log(load))
    for _ in range(_DEEPENINGS):
        lowest = min(top - depth - 4 * period, -2 * period - 2)
        states = States(plant, lowest, most)
        chances, error = stationary(rates(plant, states)[1])
        weights = np.add.reduceat(chances, states.first)
        levels = np.bincount(states.x[-1] - lowest, weights)
        span = period * max(1, min(len(levels) // (4 * period), 8))
        edge, inner = levels[:span].sum(), levels[span : 2 * span].sum()
        decay = max(min(edge / inner, 0.999) if inner > 1e-14 else 0, load**span)
        mass = float(edge * decay / (1 - decay))
        if mass <= _MASS_ALLOWED:
            reach = states.top - lowest + span / (1 - decay)
            values = _with_demand(plant, states, weights, waiting)
            errors = _errors(plant, values, error + 4 * mass, reach)
            facts = {"states": states.size, "backlog_cut_at": -lowest, "mass_cut_off": mass}
            return Estimate(EXACT, "truncated Markov chain", values, errors, facts)
        depth += min(math.ceil(span * math.log(_MASS_AIMED_AT / mass) / math.log(decay)), 2 * depth)
    raise Undecided("the backlog's tail did not settle; try --method simulate")


def _with_demand(plant: Plant, states: States, weights: Floats, waiting: Sequence[int]) -> Measures:
    wip, stock = _holdings(plant, states)
    backlog = -states.x[-1]
    return Measures.of(
        plant,
        plant.line.demand or 0,
        wip @ weights,
        stock @ weights,
        weights[backlog >= 0].sum(),
        float(np.maximum(backlog, 0) @ weights),
        {n: weights[backlog > n].sum() for n in waiting},
    )


def _geometric(plant: Plant, waiting: Sequence[int], most: int) -> Estimate:
    """Once demand no longer binds, each batch of backlog is a level that repeats the one before."""
    last, size = plant.stages, plant.batch(plant.stages)
    slack = (plant.tight(i, last + 1) - plant.tight(i, last) for i in range(1, last + 1))
    edge = int(min(0, *slack))
    states = States(plant, edge - 3 * size + 1, most)
    backlog = np.repeat(-states.x[-1], states.counts)
    start, second, third = np.searchsorted(backlog, -edge + size * np.arange(3))
    matrix = rates(plant, states)[1]
    rows = matrix[second:third]
    down, local, up = (
        rows[:, a:b].toarray() for a, b in ((start, second), (second, third), (third, None))
    )
    ratio, lost = repeating(up, local - np.diag(rows.sum(axis=1)), down)

    # Watched only up to the first repeating level, the chain returns from beyond by R @ down.
    returns = sparse.block_diag([sparse.csr_array((start, start)), ratio @ down], "csr")
    watched = sparse.csr_array(matrix[:second, :second] + returns)
    chances, error = stationary(sparse.csr_array(watched - sparse.diags_array(watched.diagonal())))
    factors = scipy.linalg.lu_factor(np.eye(len(ratio)) - ratio.T)
    folded = scipy.linalg.lu_solve(factors, chances[start:])
    total = chances[:start].sum() + folded.sum()
    depth = scipy.linalg.lu_solve(factors, folded @ ratio).sum() / total
    chances = np.concatenate([chances[:start], folded, np.zeros(len(backlog) - second)]) / total

    def beyond(n: int) -> float:
        """The mass that was folded onto a backlog of at most n, and lies above it."""
        level, offset = divmod(n + edge, size)
        if level < 0:
            return 0.0
        below = backlog[start:second] <= -edge + offset
        there = folded @ np.linalg.matrix_power(ratio, level) / total
        return float(
            (there @ ratio)[below].sum() + there[~below].sum() - chances[backlog > n].sum()
        )

    near = _with_demand(plant, states, np.add.reduceat(chances, states.first), waiting)
    stock = np.subtract(near.stock, plant.dead_stock or 0)
    backorders = (near.backorders or 0) + size * depth
    over = {n: chance + beyond(n) for n, chance in near.backlog_over.items()}
    values = Measures.of(
        plant, near.throughput, near.wip, stock, near.backorder_probability, backorders, over
    )
    reach = states.top - edge + plant.tight(1, last) + backorders
    errors = _errors(plant, values, (error + lost) * (1 + depth), reach)
    facts = {"states": float(second), "states_in_a_level": float(len(ratio))}
    return Estimate(EXACT, "matrix-geometric", values, errors, facts)


def _errors(plant: Plant, values: Measures, mass: float, reach: float) -> Measures:
    """What misplacing so much probability can do to counts of up to `reach` parts."""
    counts = (mass * reach,) * plant.stages
    if values.backorder_probability is None:
        return Measures(mass * values.throughput, counts, counts, cost_of(plant, counts, counts, 0))
    wait = values.backorder_wait
    if wait is not None:
        wait = mass * (wait + reach / values.throughput) / values.backorder_probability
    cost = cost_of(plant, counts, counts, counts[0])
    return Measures(
        0.0, counts, counts, cost, mass, counts[0], wait, dict.fromkeys(values.backlog_over, mass)
    )
