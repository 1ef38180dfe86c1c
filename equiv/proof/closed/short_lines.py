"""Choose the lines on which a question for every N is sampled."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from equiv.compare.domain import Domain
from equiv.expr.conditions import TRUE
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof.closed.links import Link, NoClosedForm
from equiv.proof.closed.samples import Line
from equiv.proof.closed.zones import LAST, Stage
from equiv.proof.lengths import named_lengths
from equiv.proof.refusal import refuse_if_ill_posed
from equiv.runtime import budget, clock
from equiv.runtime.errors import EmptyDomain, InputError, OutOfTime

# Seven stages leave room for a pair that is apart, and away from both ends.
LENGTHS, _LONGEST, _FEWEST = 7, 24, 3


def lengths_named(request: Request, links: Iterable[Link]) -> set[int]:
    """Those around each number in a range, and around the shortest line that has each link."""
    shortest = (-int(each.path.zone.most(Stage(""), LAST)) for each in links)
    late = (n for n in (*named_lengths(request), *shortest) if n > LENGTHS - 4)
    return {n + step for n in late for step in (0, 1, 2)}


def short_lines(request: Request, least: int, named: Collection[int], live: bool) -> list[Line]:
    """The first lines that have a setting, and the `named` ones that are not too long."""
    lines: list[Line] = []
    for stages in range(least, _LONGEST + 1):
        if (len(lines) < LENGTHS and stages < least + 2 * LENGTHS) or stages in named:
            share = budget.A_FURTHER_LINE if len(lines) >= _FEWEST else budget.Share()
            try:
                with suppress(EmptyDomain), share.limit():
                    domain = Domain(question := pose_at(request, stages))
                    space = domain.space if live else domain.stated
                    lines.append(Line(question, space, live and domain.extra != TRUE))
            except InputError:
                # A line that was skipped may be the first with this fault.
                refuse_if_ill_posed(request, least)
                raise
            except OutOfTime:
                # The symbolic forms at one N can grow exponentially, where those for all do not.
                clock.tick()
                break
    if not lines:
        raise NoClosedForm(f"no line of up to {_LONGEST} stages has a setting")
    return lines
