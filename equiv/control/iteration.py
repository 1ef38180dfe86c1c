"""Relative value iteration with Anderson acceleration, and the bounds of Odoni (1969).

For any values at all, a process's least average cost lies between the least and the greatest
residual of Bellman's equation. So acceleration can cost time, but cannot make a bound wrong.
"""

import math
from dataclasses import dataclass

import numpy as np

from equiv.control.bellman import iterate
from equiv.control.box import Box, Model
from equiv.evaluation.line import Floats
from equiv.runtime import clock

# Anderson's method combines the ends of rounds, in which the quick modes have died out.
_LEAST_STEPS_IN_A_ROUND, _MOST_ROUNDS_IN_A_CROSSING, _ROUNDS_REMEMBERED = 24, 500, 6
_DAMPING = 1e-6
# A face that is cheap but all but out of reach keeps the greatest residual high for ever.
_MOST_CROSSINGS = 3
_EPSILON = float(np.finfo(float).eps)
# A step takes as long for each row as for so many further states.
_OVERHEAD_OF_A_ROW = 20


@dataclass
class Work:
    """Counted in updates of one state for one event, so that no result depends on the machine."""

    most: float
    done: float = 0

    @property
    def left(self) -> float:
        return self.most - self.done


def step_work(box: Box) -> float:
    columns = box.shape[-1]
    return box.states // columns * (columns + _OVERHEAD_OF_A_ROW) * (len(box.shape) + 1)


class ValueIteration:
    """The least average cost of `model` is between `low` and `high`, rounding included.

    `crossing` is about the number of steps in which values cross the box.
    """

    def __init__(self, box: Box, model: Model, values: Floats, crossing: float, work: Work) -> None:
        self.box, self.model, self.values, self._work = box, model, values, work
        self.low, self.high = -math.inf, math.inf
        self.rounding = 0.0
        self.is_stuck = False
        self._step = 1 / (model.demand + float(model.rates.sum(axis=1).max()))
        self._crossing = crossing

    def refine(self, accuracy: float) -> None:
        """Until the bounds are this close, or rounding or a limit on work prevents it."""
        steps = max(
            _LEAST_STEPS_IN_A_ROUND, 2 * int(self._crossing / _MOST_ROUNDS_IN_A_CROSSING / 2)
        )
        rounds = _MOST_CROSSINGS * self._crossing / steps + 2 * _ROUNDS_REMEMBERED
        mixer, spare = _Anderson(self.values.size), np.empty_like(self.values)
        while not self.is_stuck:
            clock.tick()
            self._bound(spare)
            if self.high - self.low <= max(accuracy, 4 * self.rounding) or self._work.left <= 0:
                return
            after = np.empty_like(spare)
            iterate(spare, after, steps - 1, self._step, *self.model)
            self._work.done += steps * step_work(self.box)
            after -= after[0, self.box.depth]
            self.values = mixer.mixed(self.values, after)
            rounds -= 1
            self.is_stuck = rounds <= 0

    def _bound(self, following: Floats) -> None:
        """Takes one step, into `following`."""
        iterate(self.values, following, 1, self._step, *self.model)
        change = following - self.values
        least, most = float(change.min()) / self._step, float(change.max()) / self._step
        largest = float(np.abs(self.values).max() + self.model.overflow.max()) / self._step
        dearest = float(self.model.row_costs.max() + np.abs(self.model.column_costs).max())
        self.rounding = 8 * (len(self.box.shape) + 2) * _EPSILON * (largest + dearest)
        self.low = max(self.low, least - self.rounding)
        self.high = min(self.high, most + self.rounding)


class _Anderson:
    """Mixes the latest results so that their changes, but for a constant, cancel best."""

    def __init__(self, size: int) -> None:
        self._results = np.empty((_ROUNDS_REMEMBERED, size))
        self._changes = np.empty((_ROUNDS_REMEMBERED, size))
        self._products = np.zeros((_ROUNDS_REMEMBERED, _ROUNDS_REMEMBERED))
        self._count = 0

    def mixed(self, before: Floats, after: Floats) -> Floats:
        change = (after - before).ravel()
        change -= change.mean()
        square, previous = change @ change, (self._count - 1) % _ROUNDS_REMEMBERED
        if self._count > 1 and square > self._products[previous, previous]:
            # The last mixture did harm, so go on from the plain result that it replaced.
            self._count = 0
            return np.array(self._results[previous]).reshape(after.shape)
        slot, self._count = self._count % _ROUNDS_REMEMBERED, self._count + 1
        known = min(self._count, _ROUNDS_REMEMBERED)
        self._results[slot], self._changes[slot] = after.ravel(), change
        latest = self._changes[:known] @ change
        self._products[slot, :known] = self._products[:known, slot] = latest
        # Least squares on the differences from the latest change, damped towards a plain step.
        normal = self._products[:known, :known] - latest - latest[:, None] + square
        damping = _DAMPING * (square + _DAMPING * abs(normal.trace()))
        if not damping:
            return after
        weights = np.linalg.solve(normal + damping * np.eye(known), square - latest)
        weights[slot] += 1 - weights.sum()
        return np.asarray(weights @ self._results[:known]).reshape(after.shape)


def extended(values: Floats, old: Box, new: Box) -> Floats:
    """A start for a larger box, by linear extrapolation along each axis."""
    grid = values.reshape(old.shape)
    above = [b - a for a, b in zip((*old.caps, old.top), (*new.caps, new.top), strict=True)]
    below = [0] * len(old.caps) + [new.depth - old.depth]
    for axis, (before, after) in enumerate(zip(below, above, strict=True)):
        line = np.moveaxis(grid, axis, -1)
        first, last = line[..., :1], line[..., -1:]
        parts = (
            first + (first - line[..., 1:2]) * np.arange(before, 0, -1),
            line,
            last + (last - line[..., -2:-1]) * np.arange(1, after + 1),
        )
        grid = np.moveaxis(np.concatenate(parts, axis=-1), -1, axis)
    return np.ascontiguousarray(grid).reshape(-1, new.shape[-1])
