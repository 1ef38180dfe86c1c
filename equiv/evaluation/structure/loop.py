"""A saturated loop of cards, by mean value analysis (Reiser and Lavenberg 1980).

The loop is a closed network. It has product form if each machine is exponential, or has a server
for every card. Parallel servers need the chance of an idle machine. The textbook takes that as 1
less all the others, which loses every digit. Here it comes from the network without that machine.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from equiv.evaluation.line import Floats, Stage
from equiv.evaluation.measures import Measures
from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.shares import evident_holding
from equiv.evaluation.structure.solution import ROUNDING, Solution
from equiv.runtime import clock

MEAN_VALUE_ANALYSIS = "mean value analysis"
# Cards times machines times the networks that are solved.
_MOST_STEPS = 2_000_000


class Station(NamedTuple):
    load: float  # the time that one part takes there, over all its visits
    servers: float


def by_mean_values(system: PullSystem) -> Solution | None:
    """None if the system has no such structure."""
    line = system.line
    if line.demand is not None or not line.topology.is_series or system.period > 1:
        return None
    if [bound[:2] for bound in system.bounds] != [(1, system.stages)]:
        return None
    cards, stations, owners = system.bounds[0].parts, [], []
    for k, stage in enumerate(line.stages):
        for machine, load in zip(stage.machines, stage.loads.tolist(), strict=True):
            is_delay = machine.servers >= cards
            if load and not is_delay and not machine.is_exponential:
                return None
            if load:
                stations.append(Station(load, math.inf if is_delay else machine.servers))
                owners.append(k)
    networks = 2 ** sum(1 < each.servers < math.inf for each in stations)
    if not 0 < cards * len(stations) * networks <= _MOST_STEPS:
        return None
    throughputs, present = _solved(tuple(stations), cards)
    wip = np.bincount(owners, present, system.stages)
    holding = evident_holding(system)
    if holding[0] is None:
        holding[0] = _holding(line.stages[0], stations, cards, throughputs)
    values = Measures.of(system, throughputs[-1], wip, [0] * system.stages, holding=holding)
    return Solution(MEAN_VALUE_ANALYSIS, values, ROUNDING * (1 + cards / 10), cards)


def _holding(first: Stage, stations: list[Station], cards: int, throughputs: list[float]) -> float:
    """The share of its idle time in which no part is on its way to the stage's busiest machine.

    By Norton's theorem, the machines up to that one and all the others are two stations.
    """
    busiest = first.busiest or 0
    is_near = first.before_busiest | (np.arange(len(first.machines)) == busiest)
    chosen = np.flatnonzero(is_near[first.loads > 0]).tolist()
    near = tuple(stations[m] for m in chosen)
    far = tuple(each for m, each in enumerate(stations) if m not in chosen)

    def log_constants(network: tuple[Station, ...]) -> Floats:
        rates = _solved(network, cards)[0] if network else [math.inf] * cards
        return np.append(0, -np.cumsum(np.log(rates)))

    chances = np.exp(log_constants(near) + log_constants(far)[::-1] + np.log(throughputs).sum())
    servers = float(first.machines[busiest].servers)
    held = chances @ np.maximum(servers - np.arange(cards + 1), 0)
    idle = servers - throughputs[-1] * first.loads[busiest]
    return float(min(held / idle, 1)) if idle > 0 else 0.0


@lru_cache(maxsize=1024)
def _solved(stations: tuple[Station, ...], cards: int) -> tuple[list[float], list[float]]:
    """The throughput with 1, 2, ... cards, and the mean number at each station with all."""
    # For each station with parallel servers, the chances of 0 ... servers - 2 parts there.
    few: dict[int, Floats] = {}
    without: dict[int, list[float]] = {}
    for m, (_, servers) in enumerate(stations):
        if 1 < servers < math.inf:
            few[m] = np.eye(1, int(servers) - 1)[0]
            others = stations[:m] + stations[m + 1 :]
            without[m] = _solved(others, cards)[0] if others else [math.inf] * cards
    throughputs, present = [], [0.0] * len(stations)
    for n in range(cards):
        clock.tick()
        times = [
            load if servers == math.inf else load / servers * (1 + found)
            for (load, servers), found in zip(stations, present, strict=True)
        ]
        for m, chances in few.items():
            idle = float(chances @ np.arange(len(chances), 0, -1))
            times[m] += stations[m].load / stations[m].servers * idle
        throughput = (n + 1) / sum(times)
        throughputs.append(throughput)
        present = [throughput * time for time in times]
        for m, chances in few.items():
            chances[1:] = chances[:-1] * throughput * stations[m].load / np.arange(1, len(chances))
            chances[0] *= throughput / without[m][n]
    return throughputs, present
