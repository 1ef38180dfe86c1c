"""A net at one setting, in plain numbers."""

import math
from dataclasses import dataclass

from equiv.model.net import Event, Net
from equiv.model.terms import Setting, TooLarge

# Sums along any path then stay small enough to be added to infinity.
_TOO_LARGE = 10**300


@dataclass(frozen=True)
class Marking:
    batches: tuple[int, ...]
    arcs: tuple[tuple[Event, Event, int], ...]  # control arcs with finite tokens
    stock: tuple[int, ...]
    backlog: int

    def __post_init__(self) -> None:
        if max(self.backlog, *self.stock, *(tokens for *_, tokens in self.arcs)) >= _TOO_LARGE:
            raise TooLarge

    @staticmethod
    def of(net: Net, setting: Setting) -> "Marking":
        arcs = ((arc.source, arc.target, setting.of(arc.tokens)) for arc in net.arcs)
        return Marking(
            tuple(int(setting.of(size)) for size in net.batches),
            tuple((source, target, int(n)) for source, target, n in arcs if n != math.inf),
            tuple(int(setting.of(stock)) for stock in net.stock),
            int(setting.of(net.backlog)),
        )

    @property
    def stages(self) -> int:
        return len(self.batches)

    def batch(self, stage: int) -> int:
        return self.batches[stage - 1] if stage <= self.stages else 1

    @property
    def start(self) -> tuple[int, ...]:
        """The initial state X, without dead stock."""
        usable = [stock - stock % self.batch(k + 1) for k, stock in enumerate(self.stock, 1)]
        return (*usable[:-1], usable[-1] - self.backlog)
