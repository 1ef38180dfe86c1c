"""The chain embedded at the demands, for a fixed takt or gaps with many phases.

Between two demands only the machines move, and uniformization (Jensen 1953) carries a distribution
over the gap. GMRES finds the fixed point. The same line under Poisson demand is near enough to
serve as its preconditioner.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import linalg
from scipy.special import betainc, gammainc

from equiv.evaluation.exact.stationary import NoConvergence, normalised, rough_inverse
from equiv.evaluation.line import Floats
from equiv.evaluation.times import Coxian
from equiv.runtime import clock

_MOST_JUMPS = 20_000
_ROUNDS, _STEPS_IN_A_ROUND = 30, 80
_SHIFT, _SETTLED = 1e-9, 1e-11
# An iteration of the other solvers costs as much as so many jumps.
_JUMPS_IN_AN_ITERATION = 10
# A jump on a small chain costs as much as one on so many states.
_OVERHEAD = 1000


def at_demands(
    work: sparse.csr_array, demand: sparse.csr_array, rate: float, gap: Coxian, effort: float
) -> tuple[Floats, Floats, float]:
    """The distributions in time and just before a demand, and an estimate of their error.

    `work` holds the machines' rates, and `demand` the chances of where a demand leads.
    """
    outflow, size = work.sum(axis=1), work.shape[0]
    speed = max(float(outflow.max()), rate)
    moves = sparse.csr_array(work.T - sparse.diags_array(outflow))
    jump = sparse.csr_array(sparse.eye_array(size) + moves / speed)
    arrive = sparse.csr_array(demand.T)
    beyond = _more_jumps_than(speed, rate, gap)
    exactly = -np.diff(beyond, prepend=1)
    cost = len(beyond) * (size + _OVERHEAD) / _JUMPS_IN_AN_ITERATION

    def carried(before: Floats, weights: Floats) -> Floats:
        nonlocal effort
        if (effort := effort - cost) < 0:
            raise NoConvergence
        chances, total = arrive @ before, np.zeros(size)
        for weight in weights:
            clock.tick()
            total += weight * chances
            chances = jump @ chances
        return total

    inflow = sparse.csr_array(work.T / rate + arrive)
    inflow.sort_indices()
    poisson = rough_inverse(inflow, outflow / rate + 1, _SHIFT)

    def rough(excess: Floats) -> Floats:
        solved = poisson(excess)
        return np.asarray(solved - moves @ solved / rate)

    def unbalanced(chances: Floats) -> Floats:
        return chances - carried(chances, exactly)

    operator = linalg.LinearOperator((size, size), lambda z: unbalanced(rough(z)), dtype=float)
    chances = normalised(poisson(np.ones(size)))
    for _ in range(_ROUNDS):
        excess = -unbalanced(chances)
        # Rounding leaves a sum that no step can remove.
        excess -= excess.sum() * chances
        step, failed = linalg.gmres(
            operator, excess, rtol=1e-5, restart=_STEPS_IN_A_ROUND, maxiter=1
        )
        better = normalised(chances + rough(step))
        change, chances = float(np.abs(better - chances).sum()), better
        if change < _SETTLED and not failed:
            error = 2 * change + 1e-14 * len(beyond)
            return normalised(carried(chances, beyond)), chances, error
    raise NoConvergence


def _more_jumps_than(speed: float, rate: float, gap: Coxian) -> Floats:
    """The chances that over 0, 1, ... jumps of a Poisson process fall in one gap."""
    mean = speed / rate
    spread = math.sqrt(mean + mean * mean / (gap.order or math.inf))
    if (most := mean + 25 * spread + 30) > _MOST_JUMPS:
        raise NoConvergence
    counts = np.arange(1, math.ceil(most))
    if gap.order:
        # Over an Erlang time the count is negative binomial.
        chance = speed / (speed + gap.rate)
        shorter, longer = (betainc(counts, n, chance) for n in (gap.order - 1, gap.order))
        beyond = shorter + gap.onward * (longer - shorter)
    else:
        beyond = gammainc(counts, mean)
    return np.append(beyond[beyond > 1e-18], 0)
