"""What is known of the best of all controls. Nothing here needs a solver."""

from dataclasses import dataclass

OPTIMAL = "optimal"  # its name among the policies of `design`
AGREEMENT = 1e-4

Levels = tuple[float | None, ...]


@dataclass(frozen=True)
class Switching:
    """A control of two machines, for the states where the line spends nearly all its time.

    With x parts between the machines, machine m + 1 works while the net stock is below
    `levels[m][x]`, and never if that is None. The net stock is seldom below `lowest`. Nothing is
    known above `highest`, and a level is infinite if the machine still works there.
    """

    lowest: int
    highest: int
    levels: tuple[Levels, Levels]


@dataclass(frozen=True)
class Optimum:
    """Bounds on the least long-run cost of any control. They hold for the line, not just the box.

    No control costs less than `lower`, and one costs at most `upper`, if that is not None. For a
    service level there is only the lower bound, from the price `multiplier` on shortage.
    `settled` says that a larger box no longer matters; `complete` is False if the time ran out.
    The last box had `buffers` up to these sizes, and a `net_stock` in this range.
    """

    lower: float
    upper: float | None
    settled: bool
    complete: bool
    buffers: tuple[int, ...]
    net_stock: tuple[int, int]
    states: int
    multiplier: float | None = None
    switching: Switching | None = None

    @property
    def is_known(self) -> bool:
        """Whether the two bounds agree to a part in ten thousand."""
        return self.upper is not None and self.upper - self.lower <= AGREEMENT * self.lower

    def gap(self, cost: float) -> float | None:
        """Over the lower bound, so that it never understates what is left to gain."""
        return cost / self.lower - 1 if self.lower > 0 else None
