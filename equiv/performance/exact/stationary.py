"""The stationary distribution of a finite chain, and the matrix R of one that repeats."""

from functools import partial

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.sparse import linalg

from equiv import clock
from equiv.errors import Undecided
from equiv.performance.line import Floats

_MOST_FOR_ELIMINATION = 3000
_MOST_FOR_A_RESCUE = 50_000
# The flow that may stay unbalanced, as a share of all flow.
_BALANCE = 1e-13
_SETTLED = 1e-9
_ROUNDS, _STEPS_IN_A_ROUND = 30, 500
_DOUBLINGS = 64


def stationary(rates: sparse.csr_array) -> tuple[Floats, float]:
    """The distribution, and an estimate of the sum of its errors."""
    outflow, inflow = rates.sum(axis=1), sparse.csr_array(rates.T)
    size = len(outflow)
    if size == 1:
        return np.ones(1), 0.0
    if size > _MOST_FOR_ELIMINATION:
        try:
            return _iterated(inflow, outflow)
        except _NoConvergence:
            if size > _MOST_FOR_A_RESCUE:
                raise
    return _eliminated(inflow, outflow)


class _NoConvergence(Undecided):
    def __init__(self) -> None:
        super().__init__("the solver of the Markov chain did not converge; try --method simulate")


def _normalised(weights: Floats) -> Floats:
    weights = np.maximum(weights / weights.sum(), 0)
    return np.asarray(weights / weights.sum())


def _eliminated(inflow: sparse.csr_array, outflow: Floats) -> tuple[Floats, float]:
    """Inverse iteration. Unlike fixing one state's weight, it holds even if that state is rare."""
    shifted = sparse.csc_array(sparse.diags_array(outflow * (1 + 1e-12)) - inflow)
    # The matrix is diagonally dominant, so it needs no pivoting.
    factors = linalg.splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    chances = _normalised(1 / outflow)
    for _ in range(_ROUNDS):
        before, chances = chances, _normalised(factors.solve(chances * outflow))
        if (change := float(np.abs(chances - before).sum())) < _SETTLED / 1000:
            return chances, change + 1e-14
    raise _NoConvergence


def _iterated(inflow: sparse.csr_array, outflow: Floats) -> tuple[Floats, float]:
    """Rounds of BiCGSTAB on the remaining imbalance, until one changes almost nothing."""
    from equiv.performance.exact.sweeps import relax

    inflow.sort_indices()
    shape, arrays = inflow.shape, (inflow.indptr, inflow.indices, inflow.data, outflow)
    balance = linalg.LinearOperator(shape, lambda z: outflow * z - inflow @ z, dtype=float)
    rough = linalg.LinearOperator(shape, partial(relax, *arrays), dtype=float)
    chances, tolerance = _normalised(1 / outflow), 1e-9
    for _ in range(_ROUNDS):
        excess = -(balance @ chances)
        scale = float(np.abs(excess).sum())
        if scale <= _BALANCE / 1000 * (chances @ outflow):
            return chances, _BALANCE
        with np.errstate(all="ignore"):
            step, failed = linalg.bicgstab(
                balance,
                excess / scale,
                rtol=tolerance,
                maxiter=_STEPS_IN_A_ROUND,
                M=rough,
                callback=lambda _: clock.tick(),
            )
            better = _normalised(chances + step * scale)
        if not np.isfinite(better).all():
            break
        change, chances, tolerance = float(np.abs(better - chances).sum()), better, 1e-2
        if not failed and change < _SETTLED * 100:
            return chances, change + _BALANCE
    raise _NoConvergence


def repeating(up: Floats, local: Floats, down: Floats) -> tuple[Floats, float]:
    """R with up + R local + R² down = 0, by cyclic reduction, and what it leaves unbalanced."""
    outer, middle, rising, falling = local.copy(), local, up, down
    for _ in range(_DOUBLINGS):
        clock.tick()
        factors = scipy.linalg.lu_factor(-middle, check_finite=False)
        upward, downward = (
            scipy.linalg.lu_solve(factors, m, check_finite=False) for m in (rising, falling)
        )
        returning = rising @ downward
        outer += returning
        if returning.sum(axis=1).max() < 1e-15 * up.sum(axis=1).max():
            ratio = scipy.linalg.solve(-outer.T, up.T, check_finite=False).T
            lost = np.abs(ratio @ down.sum(axis=1) - up.sum(axis=1)).max() / up.sum(axis=1).max()
            return np.maximum(ratio, 0), float(lost)
        middle = middle + returning + falling @ upward
        rising, falling = rising @ upward, falling @ downward
        # Numbers too small to matter would make the arithmetic very slow.
        for matrix in (rising, falling):
            matrix[matrix < 1e-100] = 0
    raise _NoConvergence
