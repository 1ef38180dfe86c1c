"""`show` for every N, and the forms of two policies side by side."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from equiv.compare.results import CasePair
from equiv.compare.show import Description, Known, describe
from equiv.model.parameters import SIDES
from equiv.model.question import Question
from equiv.model.request import Request
from equiv.proof.closed.cases import Cases
from equiv.proof.closed.confirmation import lengths_confirmed
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.one_line import matrix_on
from equiv.proof.closed.samples import Line
from equiv.proof.closed.useless import enough_on
from equiv.proof.emptiness import empty_lengths
from equiv.proof.formulas import guess_canonical
from equiv.proof.long_lines import is_long
from equiv.proof.parts import Parts, attempt
from equiv.proof.results import GeneralDescription, GeneralRegion
from equiv.proof.scope import general_scope
from equiv.proof.trusted.claim import least_stages
from equiv.proof.trusted.distances import CANONICAL, TIGHT
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError, Undecided
from equiv.smt.space import Space


def describe_all(request: Request, whole: bool = True) -> GeneralDescription:
    """Only a canonical form without arrays, unless the `whole` is wanted."""
    least, reasons = least_stages(request), list[str]()
    canonical = None
    with attempt(reasons, "closed forms", clock.remaining()):
        forms = GeneralForms(request, least)
        parts = Parts(forms, reasons, eliminates=whole)
    if not reasons:
        canonical = parts.form(CANONICAL)
    if canonical is None:
        guessed = guess_canonical(request)
        return replace(guessed, limitation="; ".join(filter(None, [*reasons, guessed.limitation])))
    tight = parts.form(TIGHT) if whole else None
    live = parts.live() if tight else None
    useless, unexamined = parts.useless() if tight else (None, ())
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


def cases_side_by_side(forms: GeneralForms) -> Iterator[CasePair]:
    """The tight forms, with each diagonal cut at the servers."""
    cases, servers = Cases(forms), list(forms.servers())
    for a, b in cases.paired(*(cases.of(side, TIGHT, servers) for side in SIDES)):
        yield CasePair(cases.scope(a.zone), cases.entry(a), cases.entry(b), cases.differ(a, b))
