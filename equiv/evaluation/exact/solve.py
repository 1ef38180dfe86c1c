"""Exact measures, from a Markov chain.

It is finite if the line is saturated or limits its backlog. Otherwise it is a quasi-birth-death
process, whose level is the backlog. That is solved by the matrix-geometric method (Neuts 1981), or
cut off at a deep level.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.linalg
from scipy import sparse

from equiv.evaluation.blas import one_blas_thread
from equiv.evaluation.exact.generator import rates
from equiv.evaluation.exact.states import States, TooMany
from equiv.evaluation.exact.stationary import NoConvergence, repeating, stationary
from equiv.evaluation.line import Floats, Integers, machine_name
from equiv.evaluation.measures import EXACT, Estimate, Measures, Unsuitable, cost_of
from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.structure.choose import by_structure
from equiv.runtime.errors import Undecided

MOST_STATES = 3_000_000
QUICK_STATES = 300_000
# R is dense, so its cost grows with the cube of a level's states. Truncation grows with their
# number times the depth of the cut, and so is cheaper for large levels at moderate load.
_SMALL_LEVEL, _LARGEST_LEVEL, _WORTH_OF_A_LEVEL = 500, 3000, 5000
# A cut aims to leave out so much probability, and stands if it leaves out so many times as much.
NEGLIGIBLE, _LEEWAY = 1e-10, 100
_DEEPENINGS = 8
# Near capacity the backlog magnifies rounding. Beyond this share of probability, R is useless.
_MOST_MISPLACED = 1e-3
# Iterations that a chain of the greatest size gets, where simulation can take over.
_QUICK_STEPS = 100


@one_blas_thread()
def solve(
    system: PullSystem,
    waiting: Sequence[int],
    load: float,
    most: int = MOST_STATES,
    negligible: float = NEGLIGIBLE,
) -> Estimate:
    """`load` is demand over capacity. `waiting` lists the n of P(backlog > n).

    With less than the usual `most`, a chain that is slow to converge is `Unsuitable` too.
    """
    if found := by_structure(system, waiting):
        errors = _errors(system, found.values, found.error, found.reach)
        return _estimate(found.algorithm, found.values, errors, {"states": 0})
    check_times(system)
    try:
        if system.line.demand is None:
            return _saturated(system, most)
        if system.line.max_backlog is not None:
            if load >= 1:
                return _limited(system, waiting, most)
            return _truncated(system, waiting, load, most, negligible)
        level = _level_size(system)
        if level > _SMALL_LEVEL:
            if not _may_repeat(level, most):
                return _truncated(system, waiting, load, most, negligible)
            if level**2 >= _WORTH_OF_A_LEVEL * _first_depth(system, load, negligible):
                with suppress(TooMany, NoConvergence):
                    return _truncated(system, waiting, load, most, negligible)
        return _geometric(system, waiting, most)
    except TooMany as error:
        raise _refusal(error, "about") from None
    except NoConvergence:
        if most >= MOST_STATES:
            raise
        raise Unsuitable("the Markov chain is slow to solve; use --method simulate") from None


def check_size(system: PullSystem) -> None:
    """Refuse what is hopeless at any capacity, since finding that may take a long simulation."""
    if by_structure(system, ()):
        return
    check_times(system)
    line = system.line
    if not line.serves_all_demand or (load := (line.demand or 0) / min(line.capacities)) >= 1:
        return
    level = _level_size(system)
    try:
        if not _may_repeat(level, MOST_STATES):
            States(system, _lowest(system, _first_depth(system, load)), MOST_STATES)
    except TooMany as error:
        raise _refusal(error, "at least") from None


def check_times(system: PullSystem) -> None:
    for number, stage in enumerate(system.line.stages, 1):
        for index, machine in enumerate(stage.machines, 1):
            if machine.scv == 0:
                problem = "has a deterministic time, which no Markov chain holds"
                raise Unsuitable(f"{machine_name(number, index)} {problem}; use --method simulate")


def _refusal(error: TooMany, roughly: str) -> Unsuitable:
    size = f"{error.size:,.0f}" if error.size < 1e9 else f"{error.size:.1e}"
    roughly = roughly if error.size < 1e50 else "at least"
    inside = f" inside stage {error.stage} alone" if error.stage else ""
    problem = f"the Markov chain has {roughly} {size} states{inside}"
    return Unsuitable(f"{problem}, over the limit of {error.most:,}; use --method simulate")


def _may_repeat(level: float, most: int) -> bool:
    return level <= _LARGEST_LEVEL and level**2 <= 5 * most


def effort_for(most: int) -> float:
    """The states times iterations that a chain of at most so many states may take."""
    return math.inf if most >= MOST_STATES else _QUICK_STEPS * most


def _level_size(system: PullSystem) -> float:
    with suppress(TooMany):
        if system.is_bounded:
            saturated = replace(system, line=replace(system.line, demand=None))
            return States(saturated, 0, 10 * _LARGEST_LEVEL).size * system.batch(system.stages)
    return math.inf


def _saturated(system: PullSystem, most: int) -> Estimate:
    states = States(system, 0, most)
    completions, matrix = rates(system, states)
    chances, error = stationary(matrix, effort_for(most))
    throughput = float(chances @ completions) * system.batch(system.stages)
    wip, stock = _holdings(system, states)
    weights = np.add.reduceat(chances, states.first)
    values = Measures.of(system, throughput, wip @ weights, stock @ weights)
    errors = _errors(system, values, error, float(max(wip.max(), stock.max())))
    return Estimate(EXACT, "sparse Markov chain", values, errors, {"states": states.size})


def _limited(system: PullSystem, waiting: Sequence[int], most: int) -> Estimate:
    """The whole chain of a line that limits its backlog."""
    states = States(system, -(system.line.max_backlog or 0), most)
    chances, error = stationary(rates(system, states)[1], effort_for(most))
    values = _with_demand(system, states, np.add.reduceat(chances, states.first), waiting)
    errors = _errors(system, values, error, system.most_in_line + states.top - states.net_stock[-1])
    return _estimate("sparse Markov chain", values, errors, {"states": states.size})


def _holdings(system: PullSystem, states: States) -> tuple[Integers, Integers]:
    wip = states.wip * np.array(system.line.sizes)[:, None]
    released = states.completed + wip
    fed = [stage - 1 for stage in system.topology.feeds[:-1]]
    between = states.completed[:-1] - released[fed]
    return wip, np.vstack([between, np.maximum(states.net_stock, 0)])


def _first_depth(system: PullSystem, load: float, negligible: float = NEGLIGIBLE) -> int:
    """A guess at how far net stock falls from its top, but for a negligible share of the time."""
    line = system.line
    # The tail of a long line of equal machines is a few times heavier than that of one.
    queued = (math.log(negligible) - len(line.machines)) / math.log(max(load, 1e-3))
    # Parts in service beside each other are about Poisson, whatever the load.
    beside = (line.demand or 0) * sum(
        time
        for stage in line.stages
        for machine, time in zip(stage.machines, stage.loads, strict=True)
        if machine.servers > 1
    )
    return math.ceil(queued + beside + 6 * math.sqrt(beside))


def _lowest(system: PullSystem, depth: int) -> int:
    return min(system.target_stock - depth - 4 * system.period, -2 * system.period - 2)


def _truncated(
    system: PullSystem, waiting: Sequence[int], load: float, most: int, negligible: float
) -> Estimate:
    """Deepen the cut until the mass beyond it, continued geometrically, is negligible."""
    period, depth = system.period, _first_depth(system, load, negligible)
    for _ in range(_DEEPENINGS):
        lowest = _lowest(system, depth)
        if (limit := system.line.max_backlog) is not None and lowest <= -limit:
            return _limited(system, waiting, most)
        states = States(system, lowest, most)
        chances, error = stationary(rates(system, states)[1], effort_for(most))
        weights = np.add.reduceat(chances, states.first)
        levels = np.bincount(states.net_stock - lowest, weights)
        span = period * max(1, min(len(levels) // (4 * period), 8))
        edge, inner = levels[:span].sum(), levels[span : 2 * span].sum()
        decay = max(min(edge / inner, 1 - 1e-6) if inner > 1e-14 else 0, load**span, 1e-9)
        mass = float(edge * decay / (1 - decay))
        # Demands lost at the cut would have stayed for as long as the tail takes to drain.
        lost = float(levels[0] / (1 - decay ** (1 / span)))
        if max(mass, lost) <= _LEEWAY * negligible:
            reach = states.top - lowest + span / (1 - decay)
            values = _with_demand(system, states, weights, waiting)
            errors = _errors(system, values, error + 4 * max(mass, lost), reach)
            facts = {"states": states.size, "backlog_cut_at": -lowest, "mass_cut_off": mass}
            return _estimate("truncated Markov chain", values, errors, facts)
        depth += min(
            math.ceil(span * math.log(negligible / max(mass, lost)) / math.log(decay)),
            2 * depth,
        )
    raise Undecided("the backlog's tail did not settle; try --method simulate")


def _with_demand(
    system: PullSystem, states: States, weights: Floats, waiting: Sequence[int]
) -> Measures:
    wip, stock = _holdings(system, states)
    backlog, line = -states.net_stock, system.line
    is_full = backlog >= (math.inf if line.max_backlog is None else line.max_backlog)
    accepted = weights[~is_full].sum() if is_full.any() else 1
    return Measures.of(
        system,
        (line.demand or 0) * accepted,
        wip @ weights,
        stock @ weights,
        weights[backlog >= 0].sum(),
        float(np.maximum(backlog, 0) @ weights),
        {n: weights[backlog > n].sum() for n in waiting},
        weights[is_full].sum(),
    )


def _geometric(system: PullSystem, waiting: Sequence[int], most: int) -> Estimate:
    """Once demand no longer binds, each batch of backlog is a level that repeats the one before."""
    last, size = system.stages, system.batch(system.stages)
    tight, topology = system.tight, system.topology
    slack = (tight[i, topology.customers] - tight[i, last] for i in topology.all_stages)
    edge = int(min(0, *slack))
    states = States(system, edge - 3 * size + 1, most)
    backlog = np.repeat(-states.net_stock, states.counts)
    start, second, third = np.searchsorted(backlog, -edge + size * np.arange(3))
    matrix = rates(system, states)[1]
    rows = matrix[second:third]
    down, local, up = (
        rows[:, a:b].toarray() for a, b in ((start, second), (second, third), (third, None))
    )
    ratio, lost = repeating(up, local - np.diag(rows.sum(axis=1)), down)

    # Watched only up to the first repeating level, the chain returns from beyond by R @ down.
    returns = sparse.block_diag([sparse.csr_array((start, start)), ratio @ down], "csr")
    watched = sparse.csr_array(matrix[:second, :second] + returns)
    watched = sparse.csr_array(watched - sparse.diags_array(watched.diagonal()))
    chances, error = stationary(watched, effort_for(most))
    *factors, singular = scipy.linalg.lapack.dgetrf(np.eye(len(ratio)) - ratio.T)
    if singular:
        raise NoConvergence
    folded = scipy.linalg.lu_solve(factors, chances[start:])
    total = chances[:start].sum() + folded.sum()
    depth = scipy.linalg.lu_solve(factors, folded @ ratio).sum() / total
    # A negative depth means that rounding has left R with no steady state.
    misplaced = (error + lost) * (1 + depth)
    if not 0 <= misplaced <= _MOST_MISPLACED:
        raise NoConvergence
    chances = np.concatenate([chances[:start], folded, np.zeros(len(backlog) - second)]) / total

    reached = {0: folded / total}

    def from_level(level: int) -> Floats:
        """The mass of that level and all beyond it. Neighbouring levels cost one product."""
        if level not in reached:
            nearest = max(each for each in reached if each < level)
            reached[level] = reached[nearest] @ np.linalg.matrix_power(ratio, level - nearest)
        return np.asarray(reached[level])

    def beyond(n: int) -> float:
        """The mass that was folded onto a backlog of at most n, and lies above it."""
        level, offset = divmod(n + edge, size)
        if level < 0:
            return 0.0
        below = backlog[start:second] <= -edge + offset
        beyond_n = from_level(level)[~below].sum() + from_level(level + 1)[below].sum()
        return float(beyond_n - chances[backlog > n].sum())

    near = _with_demand(system, states, np.add.reduceat(chances, states.first), waiting)
    stock = np.subtract(near.stock, system.dead_stock or 0)
    backorders = (near.backorders or 0) + size * depth
    over = {n: chance + beyond(n) for n, chance in near.backlog_over.items()}
    values = Measures.of(
        system, near.throughput, near.wip, stock, near.backorder_probability, backorders, over
    )
    reach = states.top - edge + system.most_in_line + backorders
    errors = _errors(system, values, misplaced, reach)
    facts = {"states": float(second), "states_in_a_level": float(len(ratio))}
    return _estimate("matrix-geometric", values, errors, facts)


def _estimate(
    algorithm: str, values: Measures, errors: Measures, facts: dict[str, float]
) -> Estimate:
    """The wait is a ratio, and means nothing once both of its terms are lost in the error."""
    if (errors.backorder_wait or 0) > 0.1 * (values.backorder_wait or 0):
        values, errors = (replace(each, backorder_wait=None) for each in (values, errors))
    return Estimate(EXACT, algorithm, values, errors, facts)


def _errors(system: PullSystem, values: Measures, mass: float, reach: float) -> Measures:
    """What misplacing so much probability can do to counts of up to `reach` parts."""
    counts, line = (mass * reach,) * system.stages, system.line
    if line.demand is None or values.backorder_probability is None:
        cost = cost_of(system, counts, counts, 0, 0)
        return Measures(mass * values.throughput, counts, counts, cost)
    wait = values.backorder_wait
    if wait is not None:
        waiting = values.backorder_probability - (values.lost_fraction or 0)
        wait = mass * (wait + reach / line.demand) / waiting
    lost = 0.0 if line.max_backlog is None else mass
    backorders = 0.0 if line.max_backlog == 0 else counts[0]
    cost = cost_of(system, counts, counts, backorders, lost)
    limit = math.inf if line.max_backlog is None else line.max_backlog
    over = {n: mass if n < limit else 0.0 for n in values.backlog_over}
    return Measures(lost * line.demand, counts, counts, cost, mass, backorders, wait, over, lost)
