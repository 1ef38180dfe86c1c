"""Optimal base stock on constant delays, on the serial instances that stockpyl 1.0.2 ships.

The levels and costs are those that its `ssm_serial.optimize_base_stock_levels` gives.
"""

import math
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

from benchmarks.published.page import UNEXPLAINED, blocks, table

if TYPE_CHECKING:
    from equiv.evaluation.line import Line


class Instance(NamedTuple):
    """Lists run from upstream. Holding costs and levels are by echelon."""

    source: str
    lead_times: tuple[float, ...]
    holding: tuple[float, ...]
    demand: float
    backorder_cost: float
    levels: tuple[int, ...]
    cost: float

    def line(self) -> "Line":
        """A part in transit costs as much as in the stock that it has left."""
        from equiv.evaluation.line import Line, Machine, Stage

        local = list(accumulate(self.holding))
        stages = (
            Stage((Machine(time, 0, math.inf),), wip_cost=before, stock_cost=own)
            for time, before, own in zip(self.lead_times, [0, *local], local, strict=False)
        )
        return Line(tuple(stages), self.demand, self.backorder_cost)

    @staticmethod
    def echelon_levels(local: list[int]) -> tuple[int, ...]:
        return tuple(accumulate(reversed(local)))[::-1]


def _shang_song(row: int, middle: float, price: float, *optimum) -> Instance:
    holding = (0.25, middle, middle, 0.25)
    return Instance(
        f"Shang and Song, Table 1, row {row}", (0.25,) * 4, holding, 16, price, *optimum
    )


INSTANCES = {
    "shang_song_1": _shang_song(1, 0.25, 9, (22, 18, 13, 8), 12.6869),
    "shang_song_9": _shang_song(9, 2.5, 9, (19, 13, 10, 9), 53.0064),
    "shang_song_17": _shang_song(17, 0.25, 99, (27, 22, 17, 11), 16.1979),
    "shang_song_25": _shang_song(25, 2.5, 99, (26, 18, 14, 11), 74.5543),
    "example_6_1": Instance(
        "Snyder and Shen, Example 6.1", (2, 1, 1), (2, 2, 3), 5, 37.12, (26, 15, 9), 72.0435
    ),
    "problem_6_2b": Instance(
        "Snyder and Shen, Problem 6.2(b)",
        (0.5,) * 5,
        (1, 1, 1, 2, 2),
        64,
        24,
        (174, 142, 109, 74, 41),
        453.6856,
    ),
}


def _row(instance: Instance) -> list[str]:
    import equiv

    [best] = equiv.design("bss", line=instance.line(), jobs=1).designs
    levels = instance.echelon_levels(best.parameters["S"])
    theirs, ours = (",".join(map(str, each)) for each in (instance.levels, levels))
    ours += " ✓" * best.optimal if levels == instance.levels else f" {UNEXPLAINED}"
    return [instance.source, theirs, ours, f"{instance.cost:.4f}", f"{best.cost:.4f}"]


def section() -> str:
    return blocks(
        "## Designs: base stock on constant delays",
        """The instances are from K. H. Shang and J.-S. Song, Management Science 49 (2003), and from
        the textbook of L. V. Snyder and Z.-J. M. Shen (2019), as stockpyl 1.0.2 ships them. The
        figures beside ours are stockpyl's, not those in print. Demand is Poisson, also in Example
        6.1. Levels are by echelon from upstream, and ✓ marks a proof. stockpyl cuts off the tails
        of the demand, which makes its costs a little lower.""",
        table(
            ["instance", "stockpyl's levels", "ours", "stockpyl's cost", "ours"],
            map(_row, INSTANCES.values()),
        ),
    )
