"""What `check -n all`, `show -n all`, `prove` and `verify` return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Final, Literal

from equiv.compare.results import Comparison, Region, Relation, Scope
from equiv.expr.conditions import FALSE, TRUE, Junction
from equiv.expr.syntax import Node
from equiv.expr.trees import ALWAYS, NEVER
from equiv.expr.unparse import node_text
from equiv.model.policy import Policy
from equiv.runtime.result import Result

if TYPE_CHECKING:
    import sympy

Status = Literal[
    "proved", "verified", "refuted", "undecided", "missing", "stale", "damaged", "invalid"
]
PROVED: Final = "proved"
VERIFIED: Final = "verified"
REFUTED: Final = "refuted"
OPEN: Final = "undecided"


@dataclass(frozen=True, repr=False)
class GeneralRegion(Region):
    """A condition for every N. It has a tree, but no terms, since those belong to one N."""

    @staticmethod
    def of(tree: Node) -> GeneralRegion:
        opaque = Junction("and", (TRUE,))
        return GeneralRegion({ALWAYS: TRUE, NEVER: FALSE}.get(tree, opaque), tree)

    def __str__(self) -> str:
        return self.text

    def as_sympy(self) -> sympy.Basic:
        """With `Indexed` entries and `Sum`. Give N a value and call `doit` for one line."""
        from equiv.proof.closed.sympy_view import condition_to_sympy

        return condition_to_sympy(self.tree)


@dataclass(frozen=True)
class Guess:
    """A condition that is the region at each N `checked`, and what is proved for every N."""

    tree: Node
    sufficient: bool
    necessary: bool
    checked: tuple[int, ...] = ()

    @property
    def condition(self) -> str:
        return node_text(self.tree)


@dataclass(frozen=True)
class GeneralComparison(Comparison):
    """The answer of `check` for every N. A region is given only if it is proved exact.

    Each witness is for the smallest N that has one. `checked` lists the N settled one by one,
    and `empty` those at which the domain was found to hold no setting.
    """

    checked: tuple[int, ...] = ()
    empty: tuple[int, ...] = ()
    guesses: Mapping[Relation, Guess] = field(default_factory=dict)
    closed_forms: tuple[Relation, ...] = ()  # whose regions follow from closed forms of C and T
    long_forms: tuple[Relation, ...] = ()  # whose regions are C >= T as it stands
    arrays: tuple[Array, ...] = ()  # that those name


@dataclass(frozen=True)
class Formula:
    """An entry (i,j) of a form, wherever `scope` holds."""

    scope_tree: Node
    entry_tree: Node
    proved: bool

    @property
    def scope(self) -> str:
        return node_text(self.scope_tree)

    @property
    def entry(self) -> str:
        return node_text(self.entry_tree)

    def as_sympy(self) -> sympy.Expr:
        """The entry, in the symbols i, j and N."""
        from equiv.proof.closed.sympy_view import entry_to_sympy

        return entry_to_sympy(self.entry_tree, self.scope_tree)


@dataclass(frozen=True)
class Array:
    """An auxiliary array. Each entry is the least of the options whose scope holds, or infinite.

    Options may name other entries, but never in a circle.
    """

    head: Node  # such as A[i,j]
    options: tuple[Formula, ...]
    about: str = ""  # what it stands for, if it is a column of C or T

    @property
    def name(self) -> str:
        return self.head.text

    @property
    def letters(self) -> tuple[str, ...]:
        return tuple(each.text for each in self.head.args)

    def as_sympy(self) -> sympy.Eq:
        """Its recurrence, with an `Indexed` on the left if it has subscripts."""
        from equiv.proof.closed.sympy_view import array_to_sympy

        return array_to_sympy(self.head, [(o.entry_tree, o.scope_tree) for o in self.options])


@dataclass(frozen=True)
class GeneralUseless:
    """More of `entry` changes nothing exactly `where` holds, at each stage i in the scope."""

    entry: Node
    scope: Node
    where: Node
    beyond: Node | None  # if that is where the entry is at least this

    @property
    def parameter(self) -> str:
        return node_text(self.entry)


@dataclass(frozen=True)
class GeneralDescription(Result):
    """The answer of `show` for every N. A part is None if it was not found.

    The cases of a form cover j >= i, and j < i too where more than the flow of parts acts there.
    """

    policy: Policy
    scope: Scope
    canonical: tuple[Formula, ...] | None
    checked: tuple[int, ...]
    limitation: str | None
    empty: tuple[int, ...] = ()
    tight: tuple[Formula, ...] | None = None
    live: Region | None = None
    useless: tuple[GeneralUseless, ...] | None = None
    unexamined: tuple[str, ...] = ()  # the counts of which `useless` says nothing
    arrays: tuple[Array, ...] = ()  # that the other parts name

    @property
    def proved(self) -> bool:
        return self.canonical is not None and all(each.proved for each in self.canonical)

    @property
    def exit_code(self) -> int:
        return 3 if self.canonical is None else 0


@dataclass(frozen=True)
class Outcome:
    """What became of one claim. `comparison` holds the run that refutes it, if one does."""

    claim: Path
    statement: str
    status: Status
    detail: str = ""
    comparison: Comparison | None = None
    scope: Scope | None = None


@dataclass(frozen=True)
class Outcomes(Result):
    """The answer of `prove` and of `verify`."""

    outcomes: tuple[Outcome, ...]

    @property
    def exit_code(self) -> int:
        statuses = {outcome.status for outcome in self.outcomes} - {PROVED, VERIFIED}
        if statuses - {OPEN}:
            return 1
        return 3 if statuses else 0
