"""What a run may have missed: slow routes that few parts take, breakdowns, and very long times.

A run that has not met them looks steady, so its own spread cannot tell. How often they happen and
how long they last follows from the line itself.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from equiv.evaluation.line import Line, Stage, machine_name
from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.times import fitted

# Sums of so many long times are near enough to normal for Student's intervals.
SIGHTINGS = 400
# The rule of three: what a run never saw could, at 95%, be due so many times in a run like it.
UNSEEN = 3
# What befalls this share of the batches shows in the spread of any run.
_COMMON = 0.02
# Each of eight lanes has an eighth of its run in which to warm up.
_WARM_UPS = 64


class Episode(NamedTuple):
    """A batch's stay at a machine, a repair or one long time there, or a long gap in demand."""

    name: str
    stage: int
    chance: float  # for each part
    length: float  # the mean time
    servers: float
    is_detour: bool  # other batches pass it by

    def occupancy(self, throughput: float) -> float:
        """How many are under way, on average."""
        return throughput * self.chance * self.length

    def parts_needed(self, system: PullSystem, throughput: float) -> float:
        """To see it often enough, and for the batches that it holds up to reach a steady state."""
        busy = self.occupancy(throughput)
        load = busy / self.servers
        relaxation = load / (1 - load) ** 2 if load < 1 else math.inf
        to_settle = min(max(relaxation, UNSEEN * busy), self._cards(system) ** 2)
        return max(SIGHTINGS, _WARM_UPS * to_settle) / self.chance

    def stalls_missed(self, system: PullSystem, throughput: float, parts: float) -> float:
        """For how many episodes the line might have stood still, without the run showing it."""
        due = parts * self.chance
        if parts < self.parts_needed(system, throughput):
            return due
        # Single episodes are in the sample. Several at once, which leave the stage with one card
        # or one server at most, may not be.
        room = self._cards(system) if self.is_detour else min(self._cards(system), self.servers)
        together: float = min(self.occupancy(throughput), 1) ** max(room - 2, 0)
        return min(UNSEEN, due * together)

    def _cards(self, system: PullSystem) -> float:
        return system.tight[self.stage, self.stage] / system.batch(self.stage)


def rare_episodes(line: Line, parts: int) -> list[Episode]:
    """Those that a run of so many parts sees too seldom."""
    episodes = [
        episode
        for number, (stage, size) in enumerate(zip(line.stages, line.sizes, strict=True), 1)
        for episode in _episodes(stage, number, size)
        if episode.chance * size < _COMMON
    ]
    if line.demand is not None and line.demand_scv > 1:
        gap, name = fitted(1 / line.demand, line.demand_scv), "the long gaps in demand"
        episodes.append(Episode(name, len(line.stages), gap.onward, 1 / gap.last_rate, 1, False))
    return [episode for episode in episodes if 0 < episode.chance * parts < SIGHTINGS]


def _episodes(stage: Stage, number: int, size: int) -> Iterator[Episode]:
    count = len(stage.machines)
    # The fundamental matrix of the absorbing chain: visits to one machine, starting from another.
    fundamental = np.linalg.inv(np.eye(count) - stage.moves[:count, :count])
    visits = stage.moves[count, :count] @ fundamental
    for index in np.flatnonzero(stage.reached).tolist():
        machine, name = stage.machines[index], machine_name(number, index + 1)
        # A batch that loops at a machine is one sighting, however many visits it makes.
        returns = float(fundamental[index, index])
        reach = float(visits[index]) / returns
        stay = Episode(
            f"the route to {name}",
            number,
            reach / size,
            returns * machine.effective_mean,
            machine.servers,
            is_detour=reach < 0.5,
        )
        yield stay
        # What may befall a visit: how often, and for how long.
        hazards = {}
        if machine.effective_scv and machine.scv > 1:
            length = 1 / (machine.time.last_rate * machine.availability)
            hazards["long times"] = machine.time.onward, length
        if machine.fails:
            hazards["breakdowns"] = machine.failures, machine.mttr or 0
        for kind, (count_in_a_visit, length) in hazards.items():
            due = returns * count_in_a_visit
            chance, length = stay.chance * min(due, 1), max(due, 1) * length
            yield stay._replace(name=f"the {kind} of {name}", chance=chance, length=length)
