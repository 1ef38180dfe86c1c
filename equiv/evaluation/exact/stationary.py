"""The stationary distribution of a finite chain, and R of a quasi-birth-death process.

A finite chain is solved by sparse LU with inverse iteration, or by BiCGSTAB (van der Vorst 1992).
R comes from cyclic reduction (Bini and Meini 1996).
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from itertools import count
from typing import TypeVar

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.sparse import linalg

from equiv.evaluation.line import Floats
from equiv.runtime import clock
from equiv.runtime.errors import Undecided
from equiv.runtime.progress import Progress

T = TypeVar("T")
Solver = Callable[[Floats], Floats]

# Elimination pays while states times bandwidth squared is small, and on flat chains far beyond.
_CHEAP_ELIMINATION, _MOST_IN_A_FLAT_BAND = 4e8, 3e8
_MOST_IN_A_PLANE = 1_000_000
_MOST_FOR_A_RESCUE = 30_000
_SHIFT = 1e-12
# The flow that may stay unbalanced, as a share of all flow.
_BALANCE = 1e-13
_SETTLED = 1e-9
_ROUNDS, _STEPS_IN_A_ROUND = 30, 500
_DOUBLINGS = 64


_on_step: ContextVar[Callable[[], None]] = ContextVar("on_step", default=lambda: None)


@contextmanager
def reporting(progress: Progress | None) -> Iterator[None]:
    """Count the iterations of a block aloud. How many it needs is not known beforehand."""
    steps = count(1)
    token = _on_step.set(lambda: progress(next(steps), 0) if progress else None)
    try:
        yield
    finally:
        _on_step.reset(token)


class NoConvergence(Undecided):
    def __init__(self) -> None:
        super().__init__("the solver of the Markov chain did not converge; try --method simulate")


def stationary(rates: sparse.csr_array, effort: float = math.inf) -> tuple[Floats, float]:
    """The distribution, and an estimate of the sum of its errors.

    `effort` limits states times iterations. Unlike a time limit, it ends every run alike.
    """
    outflow, inflow = rates.sum(axis=1), sparse.csr_array(rates.T)
    size = len(outflow)
    if not outflow.all():
        # A saturated line can come to one state for good: each completion is replaced at once.
        return (outflow == 0) / np.count_nonzero(outflow == 0), 0.0
    if not _suits_elimination(rates):
        try:
            return _iterated(inflow, outflow, effort / size)
        except NoConvergence:
            if size > _MOST_FOR_A_RESCUE:
                raise
    return _with_factors(inflow, outflow, _SHIFT, partial(_inverse_iteration, outflow))


def _suits_elimination(rates: sparse.csr_array) -> bool:
    size = rates.shape[0]
    rows = np.repeat(np.arange(size, dtype=np.int32), np.diff(rates.indptr))
    band = int(np.abs(rows - rates.indices).max())
    # Iterations need about as many steps as a chain is long, and a flat one is very long.
    planar = rates.nnz <= 3 * size <= 3 * _MOST_IN_A_PLANE
    flat = band * band <= 4 * size and (planar or size * band <= _MOST_IN_A_FLAT_BAND)
    return bool(flat or size * band * band <= _CHEAP_ELIMINATION)


def with_rough_inverse(
    inflow: sparse.csr_array, outflow: Floats, shift: float, use: Callable[[Solver], T]
) -> T:
    """Use a preconditioner for outflow * z - inflow @ z. The rows of `inflow` are sorted."""
    if _suits_elimination(inflow):
        return _with_factors(inflow, outflow, shift, use)
    from equiv.evaluation.exact.gauss_seidel import relax

    return use(partial(relax, inflow.indptr, inflow.indices, inflow.data, outflow))


def _with_factors(
    inflow: sparse.csr_array, outflow: Floats, shift: float, use: Callable[[Solver], T]
) -> T:
    shifted = sparse.csc_array(sparse.diags_array(outflow * (1 + shift)) - inflow)
    stop = clock.Stop()

    def work() -> T:
        # The matrix is diagonally dominant, so it needs no pivoting.
        factors = [linalg.splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})]
        try:
            with stop.watched():
                return use(lambda right: np.asarray(factors[0].solve(right)))
        finally:
            factors.clear()  # SciPy can free them only on the thread that made them

    if len(outflow) < 10_000:
        return work()
    # One factorisation cannot be interrupted.
    with stop:
        return clock.run_stoppable(partial(copy_context().run, work), lambda: None)


def normalised(weights: Floats) -> Floats:
    weights = np.maximum(weights / weights.sum(), 0)
    return np.asarray(weights / weights.sum())


def _inverse_iteration(outflow: Floats, solved: Solver) -> tuple[Floats, float]:
    """Unlike fixing one state's weight, it holds even if that state is rare."""
    chances, changes = normalised(np.linspace(1, 2, len(outflow)) / outflow), []
    for _ in range(_ROUNDS):
        before, chances = chances, normalised(solved(chances * outflow))
        changes.append(float(np.abs(chances - before).sum()))
        if len(changes) > 1 and changes[-1] < _SETTLED / 1000:
            # Steps shrink by the shift over the spectral gap, which also magnifies rounding.
            rounding = 1e-15 / _SHIFT * changes[1] / max(changes[0], 1e-3)
            return chances, changes[-1] + rounding + 1e-14
    raise NoConvergence


def _iterated(inflow: sparse.csr_array, outflow: Floats, steps: float) -> tuple[Floats, float]:
    """Rounds of BiCGSTAB on the remaining imbalance, until one changes almost nothing."""
    from equiv.evaluation.exact.gauss_seidel import relax

    inflow.sort_indices()
    shape, arrays = inflow.shape, (inflow.indptr, inflow.indices, inflow.data, outflow)
    balance = linalg.LinearOperator(shape, lambda z: outflow * z - inflow @ z, dtype=float)
    rough = linalg.LinearOperator(shape, partial(relax, *arrays), dtype=float)
    chances, tolerance = normalised(1 / outflow), 1e-9

    def stepped(_: Floats) -> None:
        nonlocal steps
        clock.tick()
        _on_step.get()()
        if (steps := steps - 1) < 0:
            raise NoConvergence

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
                callback=stepped,
            )
            better = normalised(chances + step * scale)
        if not np.isfinite(better).all():
            break
        change, chances, tolerance = float(np.abs(better - chances).sum()), better, 1e-2
        if not failed and change < _SETTLED * 100:
            return chances, 2 * change + _BALANCE
    raise NoConvergence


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
            # `solve` would warn whenever rates differ widely. `lost` measures the harm itself.
            factors = scipy.linalg.lu_factor(-outer.T, check_finite=False)
            ratio = scipy.linalg.lu_solve(factors, up.T, check_finite=False).T
            lost = np.abs(ratio @ down.sum(axis=1) - up.sum(axis=1)).max() / up.sum(axis=1).max()
            return np.maximum(ratio, 0), float(lost)
        middle = middle + returning + falling @ upward
        rising, falling = rising @ upward, falling @ downward
        # Numbers too small to matter would make the arithmetic very slow.
        for matrix in (rising, falling):
            matrix[matrix < 1e-100] = 0
    raise NoConvergence
