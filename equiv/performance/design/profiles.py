"""Evaluate a tight form once, for every level of finished stock.

Adding s to the last column of T shifts x[N] by s and changes nothing else. So the tail of the
backlog at one level gives the measures at all levels.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equiv.errors import OutOfTime, Undecided
from equiv.performance.approximate.choose import approximate
from equiv.performance.capacity import load
from equiv.performance.design.goal import Goal
from equiv.performance.exact.solve import solve
from equiv.performance.exact.states import States, TooMany
from equiv.performance.line import Floats, Line
from equiv.performance.measures import APPROXIMATE, EXACT, Measures, Unstable, Unsuitable
from equiv.performance.plant import Form, Plant

_SAMPLE_ROUNDS = 5
# What any evaluation costs, in states solved.
LEAST_WORK = 1000
# Beyond this a short simulation tells sooner whether a plant is stable.
_STATES_FOR_CAPACITY = 1000


class Profile(NamedTuple):
    """What a form does. Each array by shift has its middle at the form's own level.

    `positions` holds the mean counts of each stage's releases and completions, less the demands.
    Those rise under dominance, while `shortage` and `backorders` fall.
    """

    positions: Floats
    shortage: Floats
    backorders: Floats
    work: float = 0  # roughly, in states solved


def shifted(form: Form, shift: int) -> Form:
    return tuple((*row[:-1], row[-1] + shift) for row in form)


@dataclass(frozen=True)
class Evaluator:
    """A function from a form to its profile, or to None if the method cannot handle it."""

    method: str
    line: Line
    goal: Goal
    levels: int  # the greatest shift, either way
    seed: int = 0

    @property
    def reach(self) -> int:
        """A shift would change which approximation is chosen, and slow a simulation down."""
        return self.levels if self.method == EXACT else 0

    def __call__(self, job: tuple[Form, int]) -> Profile | None:
        """A job is a form, and the most states that it may have."""
        plant, most = Plant(self.line, job[0]), job[1]
        try:
            if self.method == EXACT:
                return self._by_shift(plant, most)
            measures = self._rough(plant)
            short, waiting = [self.goal.shortage(measures)], [measures.backorders]
            return Profile(_positions(measures), np.array(short), np.array(waiting), LEAST_WORK)
        except Unstable:
            never = np.full(2 * self.reach + 1, math.inf)
            return Profile(np.full(2 * plant.stages, -math.inf), never, never, LEAST_WORK)
        except OutOfTime:
            raise
        except (TooMany, Unsuitable, Undecided):
            return None

    def _rough(self, plant: Plant) -> Measures:
        if self.method == APPROXIMATE:
            return approximate(plant, self.goal.waiting).values
        from equiv.performance.simulation.experiment import Experiment

        load(plant, _STATES_FOR_CAPACITY)
        experiment = Experiment([plant], self.goal.waiting, self.seed, jobs=1)
        for _ in range(_SAMPLE_ROUNDS):
            experiment.extend()
        return experiment.estimate(plant, True).values

    def _by_shift(self, plant: Plant, most: int) -> Profile:
        allowed = -1 if self.goal.allow_waiting is None else self.goal.allow_waiting
        waiting = range(self.levels + max(allowed, 0) + 1)
        # If even the saturated chain is too large, `load` would simulate in vain.
        for part in (each for each in plant.saturated_parts() if each.is_bounded):
            States(part, 0, most)
        estimate = solve(plant, waiting, load(plant, most), most)
        level = estimate.facts.get("states_in_a_level", 0)
        work = LEAST_WORK + estimate.facts["states"] + level**3 / 2000
        measures = estimate.values
        # The form has no finished stock, so the backlog is always above a negative number.
        tail = np.array([1.0] * (self.levels + 1) + [measures.backlog_over[n] for n in waiting])
        summed = np.cumsum(tail[: 2 * self.levels + 1])
        backorders = np.maximum((measures.backorders or 0) + summed[self.levels] - summed, 0)
        return Profile(_positions(measures), tail[allowed + 1 :][: len(summed)], backorders, work)


def _positions(measures: Measures) -> Floats:
    held = np.column_stack([measures.wip, measures.stock]).ravel()
    return np.asarray(np.cumsum(held[::-1])[::-1] - (measures.backorders or 0))
