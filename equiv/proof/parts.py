"""The parts of one policy's description for every N, each by the first method that finds it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from equiv.expr.syntax import Node
from equiv.model.policy import FINISH
from equiv.proof.closed.cases import Case, Cases
from equiv.proof.closed.confirmation import confirm_form
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.liveness import live_region
from equiv.proof.closed.useless import Surplus
from equiv.proof.recurrences.long_forms import LongForms
from equiv.proof.results import Formula, GeneralUseless
from equiv.proof.trusted.distances import CANONICAL, TIGHT, Column
from equiv.runtime import budget, clock
from equiv.runtime.errors import OutOfTime, Undecided

Found = TypeVar("Found")


class Parts:
    """Each comes from closed forms if it can, and else from recurrences, or adds a reason."""

    def __init__(self, forms: GeneralForms, reasons: list[str], eliminates: bool) -> None:
        self._forms, self._reasons, self._eliminates = forms, reasons, eliminates
        self.long = LongForms(forms)
        self._reserve = budget.RESERVE_FOR_ELIMINATION.seconds() if eliminates else 0

    def _found(
        self, sought: str, closed: Callable[[], Found] | None, long: Callable[[], Found]
    ) -> Found | None:
        reasons: list[str] = []
        if closed:
            with attempt(reasons, sought, clock.remaining() - self._reserve):
                return closed()
        if self._eliminates:
            with attempt(reasons, sought, clock.remaining()):
                return long()
        self._reasons += dict.fromkeys(reasons)
        return None

    def _has_closed(self, form: str) -> bool:
        return Column("a", form, FINISH) in self._forms.columns

    def form(self, form: str) -> tuple[Formula, ...] | None:
        cases = Cases(self._forms)

        def formulas(found: list[Case]) -> tuple[Formula, ...]:
            written = tuple(Formula(cases.scope(c.zone), cases.entry(c), True) for c in found)
            # An array that is a whole column was confirmed when it was found.
            heads = {each.head for each in self.long.arrays}
            new = [each for each in written if each.entry_tree not in heads]
            arrays = self.long.arrays.used_by(each.entry_tree for each in new)
            confirm_form(self._forms, "a", form, new, arrays)
            return written

        def closed() -> tuple[Formula, ...]:
            return formulas(cases.of("a", form))

        return self._found(
            "the tight form" if form == TIGHT else "closed forms",
            closed if form == CANONICAL or self._has_closed(CANONICAL) else None,
            lambda: formulas(cases.as_given(self.long.entries("a", form))),
        )

    def live(self) -> Node | None:
        closed = partial(live_region, self._forms.request, self._forms.least)
        sought = "the liveness condition"
        return self._found(sought, closed if self._has_closed(TIGHT) else None, self.long.live)

    def useless(self) -> tuple[tuple[GeneralUseless, ...] | None, tuple[str, ...]]:
        """With the counts of which nothing is said."""
        surplus, found = Surplus(self._forms), list[GeneralUseless]()
        unexamined = surplus.unexamined
        for family in surplus.examined:
            is_plain = self._has_closed(TIGHT) and surplus.is_plain(family)
            closed = partial(surplus.cards, family) if is_plain else None
            long = partial(self.long.useless, surplus, family)
            if (cards := self._found(f"the useless cards of {family}", closed, long)) is None:
                unexamined += (family,)
            found += cards or ()
        return tuple(found), unexamined


@contextmanager
def attempt(reasons: list[str], sought: str, seconds: float) -> Iterator[None]:
    """A search that gets a share of so many seconds. If it fails, it adds the reason."""
    try:
        with clock.limit(budget.PART_OF_A_DESCRIPTION.of(seconds)):
            yield
    except OutOfTime:
        clock.tick()
        reasons.append(f"the search for {sought} ran out of time")
    except Undecided as error:
        reasons.append(str(error))
