"""How the servers of a stage spend their time, and how long a part takes through the line.

A stage is judged at its busiest machine. Each server there is busy, down or idle. An idle one is
held back if the batch that it would take next is ready at the stage's door, and is starved if that
batch is not made yet, or is still at an earlier machine of the stage.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from equiv.evaluation.line import Floats
from equiv.evaluation.pull_system import Bound, PullSystem

ByStage = tuple[float | None, ...]


class Shares(NamedTuple):
    """None for a pure delay, whose servers are without number, or if a method cannot tell."""

    utilization: ByStage
    down: ByStage
    starved: ByStage
    held_back: ByStage


def evident_holding(system: PullSystem) -> list[float | None]:
    """For each stage, the share of its idle time that is held back, where T alone shows it."""
    controlled = {bound.stage for bound in system.bounds if _may_idle_a_server(system, bound)}
    found: list[float | None] = []
    for i, stage in enumerate(system.line.stages, 1):
        if stage.busiest is None or i not in controlled:
            found.append(0.0)
        elif not system.topology.suppliers(i) and not stage.before_busiest.any():
            found.append(1.0)  # raw parts never run out
        else:
            found.append(None)
    return found


def _may_idle_a_server(system: PullSystem, bound: Bound) -> bool:
    """A cap on a stage's own work does not, if its one machine has no more servers than that."""
    first, *others = system.line.stages[bound.stage - 1].machines
    is_full = bound.parts >= first.servers * system.batch(bound.stage)
    return bool(bound.column != bound.stage or others or not is_full)


def occupancies(system: PullSystem) -> Floats:
    """The share of time for which each stage's servers hold a batch, at a throughput of 1."""
    return np.array([1 / capacity for capacity in system.line.capacities])


def shares_of(
    system: PullSystem, throughput: float, holding: Sequence[float | None] | None = None
) -> Shares:
    """`holding` gives the share of each stage's idle time that is held back."""
    holding = evident_holding(system) if holding is None else holding
    rows: list[ByStage] = []
    for stage, occupancy, held in zip(
        system.line.stages, occupancies(system).tolist(), holding, strict=True
    ):
        if stage.busiest is None:
            rows.append((None,) * 4)
            continue
        occupied = min(throughput * occupancy, 1.0)
        busy, idle = occupied * stage.machines[stage.busiest].availability, 1 - occupied
        waits = (None, None) if held is None else (idle * (1 - held), idle * held)
        rows.append((busy, occupied - busy, *waits))
    return Shares(*zip(*rows, strict=True))


def on_the_way(system: PullSystem) -> Floats:
    """Which of the stages' work, and then of their stock, a part of stage 1 passes through.

    Its sum over the throughput is the flow time, by Little's law.
    """
    passed = np.zeros((2, system.stages))
    passed[:, [stage - 1 for stage in system.topology.route(1)]] = 1
    passed[1, -1] = 0
    return passed.ravel()
