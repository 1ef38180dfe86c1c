"""What a design must achieve, and how two candidates compare."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from equiv.performance.measures import Measures
from equiv.performance.plant import Plant

Setting = tuple[int, ...]
# Costs this close, as a share, count as the same. The solver is at least ten times as precise.
SAME_COST = 1e-6


def with_value(setting: Setting, place: int, value: int) -> Setting:
    return (*setting[:place], value, *setting[place + 1 :])


class Candidate(NamedTuple):
    """A plant with its cost and its limited probability. Both are infinite if it is unstable."""

    setting: Setting | None  # None for a plant that was brought in from another policy
    plant: Plant
    cost: float
    shortage: float

    @property
    def cards(self) -> float:
        return math.inf if self.setting is None else sum(self.setting)


@dataclass(frozen=True)
class Goal:
    """Without `service`, the line's cost of backorders stands in for a limit."""

    service: float | None
    allow_waiting: int | None = None

    @property
    def limit(self) -> float:
        return 1 if self.service is None else 1 - self.service

    @property
    def waiting(self) -> tuple[int, ...]:
        return () if self.allow_waiting is None else (self.allow_waiting,)

    def shortage(self, measures: Measures) -> float:
        if self.allow_waiting is None:
            return measures.backorder_probability or 0
        return measures.backlog_over[self.allow_waiting]

    def is_met(self, candidate: Candidate | None) -> bool:
        return candidate is not None and candidate.shortage <= self.limit + 1e-12

    def prefers(self, new: Candidate, old: Candidate | None) -> bool:
        if old is None or not self.is_met(old):
            return old is None or new.shortage < old.shortage
        return self.is_met(new) and could_beat(new.cost, new.cards, old)


def could_beat(cost: float, cards: float, best: Candidate) -> bool:
    margin = SAME_COST * best.cost + 1e-12
    return cost < best.cost - margin or (cost <= best.cost + margin and cards < best.cards)
