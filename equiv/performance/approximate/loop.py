"""The closed network that the cards of one stage travel: a link, the machines, and a link."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from equiv import clock
from equiv.performance.approximate.refusals import deterministic, unsuitable
from equiv.performance.approximate.servers import Servers
from equiv.performance.approximate.stations import at_coxian, change, joined
from equiv.performance.line import Floats, Machine, Stage, machine_name

_MOST_PHASES, _MOST_SERVER_STATES = 10_000, 300
# A machine alone in its loop is fed without delay. This share of its mean stands for that.
_INSTANT = 1e-12


class _Queue(NamedTuple):
    """A machine whose times depend on how it is fed."""

    analyse: Callable[[Floats], Floats]
    visits: float
    mean: float

    def times(self, rest: Floats) -> Floats:
        gaps = np.maximum(rest / self.visits, _INSTANT * self.mean)
        return self.analyse(gaps) * self.visits


class Loop:
    """Every attribute but `cards` is an array of times, as in `stations`.

    Cards wait at `entry` for a part, and at `exit` for an order. `supply` is the loop without its
    exit, and `call` is the loop without its entry: each is what a neighbour sees.
    """

    def __init__(self, stage: Stage, number: int, cards: int) -> None:
        self.cards = cards
        self.entry = self.exit = np.zeros(cards)
        self._queues: list[_Queue] = []
        self._varying: list[Floats] = []
        fixed = []
        for place, (machine, load) in enumerate(zip(stage.machines, stage.loads, strict=True), 1):
            clock.tick()
            times = load / np.minimum(np.arange(1.0, cards + 1), machine.servers)
            # Where no card ever queues, only the mean of the time matters.
            if machine.scv == 1 or machine.servers >= cards or load == 0:
                fixed.append(times)
            else:
                analyse = _analysis(machine, machine_name(number, place))
                self._queues.append(_Queue(analyse, load / machine.mean, machine.mean))
                self._varying.append(times)
        self._fixed = [reduce(joined, fixed)] if fixed else []
        self.process = self.supply = self.call = reduce(joined, self._fixed + self._varying)

    def set_entry(self, times: Floats) -> float:
        """Returns how much the supply changes."""
        old, self.entry, self.supply = self.supply, times, joined(times, self.process)
        return change(old, self.supply)

    def set_exit(self, times: Floats) -> float:
        """Returns how much the call changes."""
        old, self.exit, self.call = self.call, times, joined(times, self.process)
        return change(old, self.call)

    def analyse_machines(self) -> float:
        """One round of Marie's method over the machines. Returns how much the process changes."""
        if not self._queues:
            return 0.0
        old = self.process
        before = reduce(joined, [self.entry, self.exit, *self._fixed])
        after = list(accumulate(self._varying[:0:-1], joined))
        for index, queue in enumerate(self._queues):
            clock.tick()
            self._varying[index] = queue.times(joined(before, after.pop()) if after else before)
            if index + 1 < len(self._queues):
                before = joined(before, self._varying[index])
        self.process = reduce(joined, self._fixed + self._varying)
        return change(old, self.process)


def _analysis(machine: Machine, name: str) -> Callable[[Floats], Floats]:
    phases, servers = machine.phase_count, int(machine.servers)
    if not phases:
        raise deterministic(name)
    states = math.comb(servers + phases - 1, servers)
    if states > (most := _MOST_PHASES if servers == 1 else _MOST_SERVER_STATES):
        problem = f"the approximation needs over {most:,} states for the phases of {name}"
        raise unsuitable(problem, exact_can=False)
    if servers > 1:
        return Servers(machine)
    rates, onward = np.array(machine.phases).T.copy()
    return lambda rest: at_coxian(rest, rates, onward)
