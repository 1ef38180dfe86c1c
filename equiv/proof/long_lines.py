"""Choose the method for one line. On a long one, the answer for every N may be the quicker."""

from contextlib import suppress

from equiv.compare.check import Depth, compare, compare_exactly
from equiv.compare.results import Comparison, Relation
from equiv.model.question import Question
from equiv.model.request import Request
from equiv.proof.trusted.claim import least_stages
from equiv.runtime import budget
from equiv.runtime.errors import InputError, Undecided

LONG = 13  # stages
_LATEST_START = 6  # Closed forms are sought on the lines just beyond the last stage that is named.


def is_long(request: Request, question: Question) -> bool:
    """Whether the line is long, and one of a kind that has closed forms."""
    if question.stages < LONG or request.sizes != () or request.implied_stages():
        return False
    return bool(question.free) and least_stages(request) <= _LATEST_START


def compare_on_any_line(
    request: Request,
    question: Question,
    expect: Relation | None = None,
    spare: float = 0,
    depth: Depth = Depth.MATCHES,
) -> Comparison:
    if is_long(request, question):
        with suppress(Undecided), budget.DIRECTLY_ON_A_LONG_LINE.limit():
            return compare_exactly(question, expect, depth)
        # A shorter line may be ill posed where this one is not.
        with suppress(Undecided, InputError), budget.GENERAL_FOR_A_LONG_LINE.limit():
            from equiv.proof.closed.one_line import on_one_line  # it loads NumPy

            return on_one_line(request, question, expect)
    return compare(question, expect, spare, depth)
