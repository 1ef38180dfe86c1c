"""What an evaluation gives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import add, mul

from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.shares import ByStage, on_the_way, shares_of
from equiv.runtime.errors import InputError

EXACT, APPROXIMATE, SIMULATE, AUTO = "exact", "approx", "simulate", "auto"
METHODS = (AUTO, EXACT, APPROXIMATE, SIMULATE)


class Unstable(InputError):
    """Demand is at or above the line's capacity, so there is no steady state."""


class Unsuitable(InputError):
    """The method cannot handle this line or this policy."""


@dataclass(frozen=True)
class Measures:
    """Long-run means, in parts. Those of demand are None on a saturated line.

    The probabilities are those that an arriving demand meets. All else is an average over time.
    """

    throughput: float  # deliveries
    wip: tuple[float, ...]
    stock: tuple[float, ...]
    cost: float
    backorder_probability: float | None = None  # that an arriving demand finds no stock
    backorders: float | None = None
    backorder_wait: float | None = None  # of the demands that wait; None if none does
    backlog_over: Mapping[int, float] = field(default_factory=dict)  # P(backlog > n)
    lost_fraction: float | None = None  # of the demands
    flow_time: float | None = None  # from release into stage 1 to completion of the last
    # Shares of the time of each stage's busiest machine, which add up to 1.
    utilization: ByStage = ()  # busy
    down: ByStage = ()
    starved: ByStage = ()
    held_back: ByStage = ()

    @staticmethod
    def of(
        system: PullSystem,
        throughput: float,
        wip: Iterable[float],
        stock: Iterable[float],
        backorder_probability: float | None = None,
        backorders: float | None = None,
        backlog_over: Mapping[int, float] | None = None,
        lost_fraction: float = 0.0,
        holding: Sequence[float | None] | None = None,
    ) -> Measures:
        """Adds the dead stock, the cost, the shares of time, and the times by Little's law.

        `holding` gives the share of each stage's idle time that is held back.
        """
        work = tuple(map(float, wip))
        held = tuple(map(add, map(float, stock), system.dead_stock or [0] * system.stages))
        cost = cost_of(system, work, held, backorders or 0, lost_fraction)
        flow_time = float(on_the_way(system) @ (work + held) / throughput) if throughput else None
        timing = (flow_time, *shares_of(system, float(throughput), holding))
        if backorders is None or backorder_probability is None:
            return Measures(
                float(throughput), work, held, cost, None, None, None, {}, None, *timing
            )
        waiting = float((system.line.demand or 0) * (backorder_probability - lost_fraction))
        return Measures(
            float(throughput),
            work,
            held,
            cost,
            min(float(backorder_probability), 1.0),
            float(backorders),
            float(backorders) / waiting if waiting > 0 else None,
            {n: float(chance) for n, chance in (backlog_over or {}).items()},
            float(lost_fraction),
            *timing,
        )


def cost_of(
    system: PullSystem,
    wip: Iterable[float],
    stock: Iterable[float],
    backorders: float,
    lost_fraction: float,
) -> float:
    line = system.line
    holding = sum(map(mul, wip, (stage.wip_cost for stage in line.stages)))
    holding += sum(map(mul, stock, (stage.stock_cost for stage in line.stages)))
    return float(holding + line.backorder_cost * backorders + line.cost_of_losing * lost_fraction)


@dataclass(frozen=True)
class Estimate:
    """Measures, how they were found, and how far off each may be.

    `errors` holds 95% half-widths of a simulation, or the estimated numerical error of an exact
    solution. It is None for an approximation, which has no bound. `facts` counts the work done.
    """

    method: str
    algorithm: str
    values: Measures
    errors: Measures | None = None
    facts: Mapping[str, float] = field(default_factory=dict)
    finished: bool = True  # False if the run ended before the precision was reached
    unseen: tuple[str, ...] = ()  # rare routes and times that matter, and were seen too seldom
    # The share of time with over n demands waiting, from a chain. Poisson demand sees the same.
    backlog_over_time: Mapping[int, float] = field(default_factory=dict)
