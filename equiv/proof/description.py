"""`show` for every N, and the forms of two policies side by side."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from equiv.compare.results import CasePair
from equiv.compare.show import Description, Known, describe
from equiv.expr.syntax import Node
from equiv.model.parameters import SIDES
from equiv.model.policy import FINISH
from equiv.model.question import Question
from equiv.model.request import Request
from equiv.proof.closed.cases import Case, Cases
from equiv.proof.closed.confirmation import confirm_form, lengths_confirmed
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.liveness import live_region
from equiv.proof.closed.one_line import enough_on, matrix_on
from equiv.proof.closed.samples import Line
from equiv.proof.closed.useless import Surplus
from equiv.proof.emptiness import empty_lengths
from equiv.proof.formulas import guess_canonical
from equiv.proof.long_lines import is_long
from equiv.proof.recurrences.long_forms import LongForms
from equiv.proof.results import Formula, GeneralDescription, GeneralRegion, GeneralUseless
from equiv.proof.scope import general_scope
from equiv.proof.trusted.claim import least_stages
from equiv.proof.trusted.distances import CANONICAL, TIGHT, Column
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError, OutOfTime, Undecided
from equiv.smt.space import Space

Found = TypeVar("Found")


def describe_all(request: Request, whole: bool = True) -> GeneralDescription:
    """Only a canonical form without arrays, unless the `whole` is wanted."""
    least, reasons = least_stages(request), list[str]()
    canonical = None
    with _part(reasons, "closed forms", clock.remaining()):
        forms = GeneralForms(request, least)
        parts = _Parts(forms, reasons, eliminates=whole)
    if not reasons:
        canonical = parts.form(CANONICAL)
    if canonical is None:
        guessed = guess_canonical(request)
        return replace(guessed, limitation="; ".join(filter(None, [*reasons, guessed.limitation])))
    tight = parts.form(TIGHT) if whole else None
    live, (useless, unexamined) = (parts.live(), parts.useless()) if tight else (None, (None, ()))
    named = [each.entry_tree for each in (*canonical, *(tight or ()))]
    named += filter(None, [live, *(each.where for each in useless or ())])
    skipped = set(range(least, forms.short[0].stages))
    return GeneralDescription(
        policy=request.policies[0],
        scope=general_scope(request, least),
        canonical=canonical,
        checked=lengths_confirmed(forms),
        limitation="; ".join(reasons) or None,
        empty=tuple(sorted(skipped.union(empty_lengths(request, least)))),
        tight=tight,
        live=live and GeneralRegion.of(live),
        useless=useless,
        unexamined=unexamined,
        arrays=parts.long.arrays.used_by(named),
    )


class _Parts:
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
            with _part(reasons, sought, clock.remaining() - self._reserve):
                return closed()
        if self._eliminates:
            with _part(reasons, sought, clock.remaining()):
                return long()
        self._reasons += dict.fromkeys(reasons)
        return None

    def _has_closed(self, form: str) -> bool:
        return Column("a", form, FINISH) in self._forms.columns

    def form(self, form: str) -> tuple[Formula, ...] | None:
        cases = Cases(self._forms)

        def formulas(found: list[Case]) -> tuple[Formula, ...]:
            written = tuple(Formula(cases.scope(c.zone), cases.entry(c), True) for c in found)
            arrays = self.long.arrays.used_by(each.entry_tree for each in written)
            confirm_form(self._forms, "a", form, written, arrays)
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


def describe_on_any_line(request: Request, question: Question) -> Description:
    """A long line takes its forms and useless cards from those for every N, if there are any."""
    known = Known()
    if is_long(request, question):
        # A shorter line may be ill posed where this one is not.
        with suppress(Undecided, InputError), budget.GENERAL_FOR_A_LONG_LINE.limit():
            forms = GeneralForms(request, least_stages(request))
            line = Line(question, Space(question.free, question.given(question.stated)))
            known = Known([matrix_on(line, forms, form) for form in (CANONICAL, TIGHT)])
            known = known._replace(enough=enough_on(line, forms))
    return describe(question, known)


@contextmanager
def _part(reasons: list[str], sought: str, seconds: float) -> Iterator[None]:
    try:
        with clock.limit(budget.PART_OF_A_DESCRIPTION.of(seconds)):
            yield
    except OutOfTime:
        clock.tick()
        reasons.append(f"the search for {sought} ran out of time")
    except Undecided as error:
        reasons.append(str(error))


def cases_side_by_side(forms: GeneralForms) -> Iterator[CasePair]:
    """The tight forms, with each diagonal cut at the servers."""
    cases, servers = Cases(forms), list(forms.servers())
    for a, b in cases.paired(*(cases.of(side, TIGHT, servers) for side in SIDES)):
        yield CasePair(cases.scope(a.zone), cases.entry(a), cases.entry(b), cases.differ(a, b))
