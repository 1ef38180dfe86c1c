"""What a design must achieve, and how two candidates compare."""

import math
import operator
from dataclasses import dataclass, replace
from typing import NamedTuple

from equiv.evaluation.line import Line
from equiv.evaluation.measures import Measures
from equiv.evaluation.pull_system import PullSystem

Coordinates = tuple[int, ...]  # a setting, as the values of the free parameters in order
# Costs this close, as a share, count as the same: if they are computed, and if they are simulated.
SAME_COST, SAME_SIMULATED_COST = 1e-6, 1e-4
# A shortage that the solver cannot tell from the limit is a tie, if its error is below this share.
_TIE = 1e-6
_ROUNDING = 1e-11


def with_value(setting: Coordinates, index: int, value: int) -> Coordinates:
    return (*setting[:index], value, *setting[index + 1 :])


class Candidate(NamedTuple):
    """A system with its cost and its shortage. Both are infinite if it is unstable.

    The errors are the numerical ones of an exact solution, and 0 for the other methods.
    """

    setting: Coordinates | None  # None for a system that was brought in from another policy
    system: PullSystem
    cost: float
    shortage: float
    cost_error: float = 0
    shortage_error: float = 0
    same_cost: float = SAME_COST

    @property
    def cards(self) -> float:
        return math.inf if self.setting is None else sum(self.setting)


@dataclass(frozen=True)
class Goal:
    """A least `service` or, on a saturated line, `throughput`. Else unmet demand has a price.

    Either is a limit on a shortage: the share of demands that are served too late, or of the
    slowest stage's `capacity` that goes unused. With `fewest`, the sum of a setting's values takes
    the place of its cost.
    """

    service: float | None
    allow_waiting: int | None = None
    throughput: float | None = None
    capacity: float = math.inf
    fewest: bool = False

    @property
    def has_limit(self) -> bool:
        return self.service is not None or self.throughput is not None

    @property
    def limit(self) -> float:
        if self.throughput is not None:
            return 1 - self.throughput / self.capacity
        return 1 if self.service is None else 1 - self.service

    def rarity(self, line: Line) -> float:
        """The chance of a shortage in a good design: the limit, or else the newsvendor's."""
        if self.has_limit:
            return self.limit
        holding = line.stages[-1].stock_cost
        return holding / (holding + line.backorder_cost + line.cost_of_losing)

    def price(self, cost: float, cards: float, shortage: float) -> float:
        """What is to be least. Among as few cards, the shortage breaks the tie."""
        return cards + max(shortage, 0) if self.fewest else cost

    def priced(self, candidate: Candidate) -> Candidate:
        if not self.fewest:
            return candidate
        price = self.price(candidate.cost, candidate.cards, candidate.shortage)
        return candidate._replace(cost=price, cost_error=candidate.shortage_error)

    def level(self, shortage: float) -> float:
        """The service, or the throughput, that a shortage stands for."""
        return 1 - shortage if self.throughput is None else (1 - shortage) * self.capacity

    def with_limit(self, limit: float) -> "Goal":
        if self.throughput is None:
            return replace(self, service=self.level(limit))
        return replace(self, throughput=self.level(limit))

    @property
    def waiting(self) -> tuple[int, ...]:
        return () if self.allow_waiting is None else (self.allow_waiting,)

    def shortage(self, measures: Measures) -> float:
        if self.throughput is not None:
            return 1 - measures.throughput / self.capacity
        if self.allow_waiting is None:
            return measures.backorder_probability or 0
        return measures.backlog_over[self.allow_waiting]

    def allows(self, shortage: float) -> bool:
        return shortage <= self.limit * (1 + _ROUNDING)

    @property
    def most_shortage(self) -> float:
        """Of anything that meets the goal, even by a tie."""
        return min(self.limit * (1 + 3 * _TIE), 1)

    def is_met(self, candidate: Candidate | None) -> bool:
        """Whatever the solver's error. A tie counts, as when three parts serve exactly 87.5%."""
        if candidate is None or candidate.shortage == math.inf:
            return False
        shortage, error = candidate.shortage, candidate.shortage_error
        if not self.has_limit:
            return True
        return self.allows(shortage - error if error <= _TIE * self.limit else shortage + error)

    def prefers(self, new: Candidate, old: Candidate | None) -> bool:
        if old is None:
            return True
        if not self.is_met(old):
            worst = (each.shortage + each.shortage_error for each in (new, old))
            return self.is_met(new) or operator.lt(*worst)
        return self.is_met(new) and could_beat(new.cost, new.cards, old)


def cost_margin(best: Candidate) -> float:
    return best.same_cost * best.cost + 1e-12


def could_beat(cost: float, cards: float, best: Candidate) -> bool:
    margin = cost_margin(best)
    return cost < best.cost - margin or (cost <= best.cost + margin and cards < best.cards)
