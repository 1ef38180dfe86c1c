"""The matrix-geometric method (Neuts 1981), for a line with bounded stock where all demand waits.

Once demand no longer binds, each batch of backlog is a level that repeats the one before, so the
chain is a quasi-birth-death process.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.linalg
from scipy import sparse

from equiv.evaluation.exact.chain import Chain
from equiv.evaluation.exact.readout import Tail, estimate_of, measures_of, tail_of
from equiv.evaluation.exact.stationary import NoConvergence, repeating, stationary
from equiv.evaluation.line import Floats
from equiv.evaluation.measures import Estimate
from equiv.evaluation.pull_system import PullSystem

# Near capacity the backlog magnifies rounding. Beyond this share of probability, R is useless.
_MOST_MISPLACED = 1e-3


def geometric(system: PullSystem, waiting: Sequence[int], most: int, effort: float) -> Estimate:
    last, size = system.stages, system.batch(system.stages)
    tight, topology = system.tight, system.topology
    slack = (tight[i, topology.customers] - tight[i, last] for i in topology.all_stages)
    edge = int(min(0, *slack))
    chain = Chain(system, edge - 3 * size + 1, most)
    states, matrix = chain.states, chain.rates()
    backlog = np.repeat(-states.net_stock, states.counts * chain.phases)
    start, second, third = np.searchsorted(backlog, -edge + size * np.arange(3))
    rows = matrix[second:third, start:].toarray()
    down, local, up = np.split(rows, [second - start, third - start], axis=1)
    ratio, lost = repeating(up, local - np.diag(rows.sum(axis=1)), down)

    # Watched only up to the first repeating level, the chain returns from beyond by R @ down.
    returning = ratio @ down
    np.fill_diagonal(returning, 0)
    sources, targets = np.nonzero(returning)
    cells = (start + sources).astype(np.int32), (start + targets).astype(np.int32)
    returns = sparse.csr_array((returning[sources, targets], cells), (second, second))
    watched = sparse.csr_array(matrix[:second, :second] + returns)
    chances, error = stationary(watched, effort)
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
    found = chain.distribution(chances, misplaced)

    reached = {0: folded / total}

    def from_level(level: int) -> Floats:
        """The mass of that level and all beyond it. Neighbouring levels cost one product."""
        if level not in reached and level - 1 in reached:
            reached[level] = reached[level - 1] @ ratio
        elif level not in reached:
            nearest = max(each for each in reached if each < level)
            reached[level] = reached[nearest] @ np.linalg.matrix_power(ratio, level - nearest)
        return np.asarray(reached[level])

    def unfolded(near: Floats, by_phase: Floats) -> Tail:
        """The tail, with the mass of the deeper levels back in its place."""
        tail, weights = tail_of(states, near, waiting), np.resize(by_phase, len(ratio))
        for n in waiting:
            level, offset = divmod(n + edge, size)
            if level >= 0 and size == 1:
                tail[n] = float(from_level(level + 1) @ weights)
            elif level >= 0:
                below = backlog[start:second] <= -edge + offset
                tail[n] = float(np.where(below, from_level(level + 1), from_level(level)) @ weights)
        return tail

    over = unfolded(found.at_demand, chain.pace)
    over_time = over if chain.phases == 1 else unfolded(found.in_time, np.ones(1))
    values = replace(measures_of(system, chain, found, (), size * depth), backlog_over=over)
    reach = states.top - edge + system.most_in_line + (values.backorders or 0)
    facts = {"states": float(second), "states_in_a_level": float(len(ratio))}
    return estimate_of(system, "matrix-geometric", values, found.error, reach, facts, over_time)
