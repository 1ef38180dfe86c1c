"""`show` for every N, and the forms of two policies side by side."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from equiv.compare.results import CasePair
from equiv.compare.show import Description, Known, describe
from equiv.model.parameters import SIDES
from equiv.model.question import Question
from equiv.model.request import Request
from equiv.proof.closed.cases import Cases
from equiv.proof.closed.confirmation import confirm_form, lengths_confirmed
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.liveness import live_region
from equiv.proof.closed.one_line import enough_on, matrix_on
from equiv.proof.closed.samples import Line
from equiv.proof.closed.useless import Surplus
from equiv.proof.emptiness import empty_lengths
from equiv.proof.formulas import guess_canonical
from equiv.proof.long_lines import is_long
from equiv.proof.results import Formula, GeneralDescription, GeneralRegion
from equiv.proof.scope import general_scope
from equiv.proof.trusted.claim import least_stages
from equiv.proof.trusted.distances import CANONICAL, TIGHT
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError, OutOfTime, Undecided
from equiv.smt.space import Space


def describe_all(request: Request, whole: bool = True) -> GeneralDescription:
    """Only the canonical form, unless the `whole` is wanted."""
    least, reasons = least_stages(request), list[str]()
    canonical = None
    with _part(reasons, "closed forms"):
        forms = GeneralForms(request, least)
        canonical = _formulas(forms, CANONICAL)
    if canonical is None:
        guessed = guess_canonical(request)
        return replace(guessed, limitation="; ".join(filter(None, [*reasons, guessed.limitation])))
    skipped = set(range(least, forms.short[0].stages))
    result = GeneralDescription(
        policy=request.policies[0],
        scope=general_scope(request, least),
        canonical=canonical,
        checked=lengths_confirmed(forms),
        limitation=None,
        empty=tuple(sorted(skipped.union(empty_lengths(request, least)))),
    )
    if whole:
        with _part(reasons, "the tight form"):
            result = replace(result, tight=_formulas(forms, TIGHT))
    if result.tight:
        with _part(reasons, "the liveness condition"):
            result = replace(result, live=GeneralRegion.of(live_region(request, least)))
        with _part(reasons, "useless cards"):
            surplus = Surplus(forms)
            result = replace(result, useless=tuple(surplus.cards()), unexamined=surplus.unexamined)
    return replace(result, limitation="; ".join(reasons) or None)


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
def _part(reasons: list[str], sought: str) -> Iterator[None]:
    try:
        with budget.PART_OF_A_DESCRIPTION.limit():
            yield
    except OutOfTime:
        clock.tick()
        reasons.append(f"the search for {sought} ran out of time")
    except Undecided as error:
        reasons.append(str(error))


def _formulas(forms: GeneralForms, form: str) -> tuple[Formula, ...]:
    cases = Cases(forms)
    found = [Formula(cases.scope(c.zone), cases.entry(c), True) for c in cases.of("a", form)]
    confirm_form(forms, form, found)
    return tuple(found)


def cases_side_by_side(forms: GeneralForms) -> Iterator[CasePair]:
    """The tight forms, with each diagonal cut at the servers."""
    cases, servers = Cases(forms), list(forms.servers())
    for a, b in cases.paired(*(cases.of(side, TIGHT, servers) for side in SIDES)):
        yield CasePair(cases.scope(a.zone), cases.entry(a), cases.entry(b), cases.differ(a, b))
