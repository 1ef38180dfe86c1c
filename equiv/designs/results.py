"""What `design` returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from equiv.control.results import Optimum
from equiv.designs.goal import Goal
from equiv.evaluation.line import Line
from equiv.evaluation.measures import Estimate
from equiv.model.matrix import Matrix
from equiv.model.parameters import Shaped
from equiv.runtime.result import Result

CUT_OFF = "the search was cut off"


@dataclass(frozen=True)
class Settlement:
    """How a simulation chose among close rivals. `undecided` of them may yet be better."""

    confidence: float
    indifference: float
    rivals: int
    undecided: int


@dataclass(frozen=True)
class Invention:
    """The winner of `design any`. `families` names the catalogue policies that can behave so.

    Their parameters may be infinite.
    """

    text: str
    arcs: tuple[str, ...]
    best_known: str
    best_known_cost: float
    families: tuple[str, ...] | None = None  # None if that is undecided
    file: Path | None = None


@dataclass(frozen=True)
class Design:
    """One policy's best setting.

    The search covers the settings within `ranges` that meet each condition of `where`, which come
    from `--where` and `--set`, and of `assumes`, which come from the policy. `optimal` is True only
    if none of them is cheaper, by proof. `imprecise` says that the solver's error stood in the way
    of one. `complete` is False for the best so far of a search that was cut off. `curve` pairs
    service levels, or throughputs, with costs.
    """

    policy: str
    title: str
    parameters: Shaped
    cost: float
    service: float | None  # None on a saturated line
    method: str
    optimal: bool
    complete: bool
    meets_goal: bool
    ranges: Mapping[str, tuple[int, int]]
    on_edge: tuple[str, ...]
    estimate: Estimate | None = None
    settlement: Settlement | None = None
    curve: tuple[tuple[float, float], ...] = ()
    invention: Invention | None = None
    where: tuple[str, ...] = ()
    assumes: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()  # the entries that `--set` holds
    imprecise: bool = False
    throughput: float | None = None  # only on a saturated line
    tight: Matrix | None = None
    total: int | None = None  # of the values that were searched
    gap: float | None = None  # its cost over the optimum's, less 1
    bounds: tuple[float, float | None] | None = None  # only in the row of the optimum

    @property
    def level(self) -> float:
        """Its service, or on a saturated line its throughput."""
        return (self.throughput if self.service is None else self.service) or 0.0

    @property
    def unseen(self) -> tuple[str, ...]:
        """The rare events that matter, and that its simulation saw too seldom."""
        return self.estimate.unseen if self.estimate else ()


# It is told of each new leader of a search, whose figures may still be rough.
BestSoFar = Callable[[Design], None]


@dataclass(frozen=True)
class Designs(Result):
    """The answer of `design`, cheapest first.

    `unmet` holds the setting with the best service for each policy that missed the goal, and
    `unsearched` says why a policy has no setting at all. For a throughput, `fewest` holds each
    policy's setting with the least sum of free values: the fewest cards or buffer places.
    """

    line: Line
    goal: Goal
    designs: tuple[Design, ...]
    unmet: tuple[Design, ...]
    unsearched: Mapping[str, str]
    evaluations: Mapping[str, int]
    complete: bool
    optimum: Optimum | None = None
    fewest: tuple[Design, ...] = ()

    def of_policies(self) -> Designs:
        """Without the row of the optimum."""
        return replace(self, designs=tuple(each for each in self.designs if not each.bounds))

    def saving(self, design: Design) -> float:
        """Over the dearest design, as a share of its cost."""
        dearest = self.designs[-1].cost
        return 1 - design.cost / dearest if dearest else 0.0

    @property
    def is_decided(self) -> bool:
        """Whether every search came to its end, and every simulation saw all that matters."""
        estimates = (each.estimate for each in (*self.designs, *self.unmet, *self.fewest))
        return self.complete and all(each.finished for each in estimates if each)

    @property
    def exit_code(self) -> int:
        return 0 if self.is_decided and self.designs else 3
