"""The chain embedded at the demands, for a fixed takt or gaps with many phases.

Between two demands only the machines move, and uniformization (Jensen 1953) carries a distribution
over the gap. GMRES finds the fixed point. The same line under Poisson demand is near enough to
serve as its preconditioner.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from equiv.evaluation.exact.stationary import NoConvergence, Solver, normalised, with_rough_inverse
from equiv.evaluation.line import Floats
from equiv.evaluation.times import arrivals_over
from equiv.runtime import clock

_MOST_JUMPS = 5000  # in a mean gap
_ROUNDS, _STEPS_IN_A_ROUND = 30, 80
_SHIFT, _SETTLED = 1e-9, 1e-11
# An iteration of the other solvers costs as much as so many jumps.
_JUMPS_IN_AN_ITERATION = 10
# A jump on a small chain costs as much as one on so many states.
_OVERHEAD = 1000


def at_demands(
    work: sparse.csr_array, demand: sparse.csr_array, rate: float, scv: float, effort: float
) -> tuple[Floats, Floats, float]:
    """The distributions in time and just before a demand, and an estimate of their error.

    `work` holds the machines' rates, and `demand` the chances of where a demand leads. `rate` and
    `scv` are those of demand.
    """
    outflow, size = work.sum(axis=1), work.shape[0]
    speed = max(float(outflow.max()), rate)
    moves = sparse.csr_array(work.T - sparse.diags_array(outflow))
    jump = sparse.csr_array(sparse.eye_array(size) + moves / speed)
    arrive = sparse.csr_array(demand.T)
    if speed / rate > _MOST_JUMPS:
        raise NoConvergence
    beyond = arrivals_over(speed / rate, scv)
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

    def unbalanced(chances: Floats) -> Floats:
        return chances - carried(chances, exactly)

    def fixed_point(poisson: Solver) -> tuple[Floats, float]:
        def rough(excess: Floats) -> Floats:
            solved = poisson(excess)
            return np.asarray(solved - moves @ solved / rate)

        return _refined(normalised(poisson(np.ones(size))), unbalanced, rough)

    inflow = sparse.csr_array(work.T / rate + arrive)
    inflow.sort_indices()
    chances, error = with_rough_inverse(inflow, outflow / rate + 1, _SHIFT, fixed_point)
    return normalised(carried(chances, beyond)), chances, error + 1e-14 * len(beyond)


def _refined(chances: Floats, unbalanced: Solver, rough: Solver) -> tuple[Floats, float]:
    """Rounds of GMRES on the remaining imbalance, until one changes almost nothing."""
    shape = (len(chances),) * 2
    operator = linalg.LinearOperator(shape, lambda z: unbalanced(rough(z)), dtype=float)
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
            return chances, 2 * change
    raise NoConvergence
