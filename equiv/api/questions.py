"""`check` and `show`: from options to a question, and on to the method that answers it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from equiv.api.entry import public
from equiv.compare.results import RELATIONS, Comparison, Relation, relation_named
from equiv.model.catalogue import PolicyLike
from equiv.model.options import ALL, Numbers, Values, stage_count
from equiv.model.question import Question, pose_at
from equiv.model.request import Request
from equiv.proof.claim_files import check_savable, save_claim
from equiv.proof.general import GeneralInquiry
from equiv.proof.long_lines import compare_on_any_line
from equiv.proof.results import GeneralComparison
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError, Undecided
from equiv.runtime.files import File

if TYPE_CHECKING:
    from equiv.compare.show import Description
    from equiv.proof.results import GeneralDescription


@public
def check(
    a: PolicyLike,
    b: PolicyLike,
    *,
    stages: int | str | None = None,
    values: Values | None = None,
    where: str | Sequence[str] = (),
    independent: bool = False,
    infinite: bool = False,
    batch: Numbers | None = None,
    servers: Numbers | None = None,
    feeds: Numbers | None = None,
    max_backlog: int | str | None = None,
    lost_sales: bool = False,
    saturated: bool = False,
    expect: str | None = None,
    forms: bool = False,
    save: File | None = None,
    exact: str | None = None,
    timeout: float | None = clock.DEFAULT_TIMEOUT,
) -> Comparison:
    """Find where two policies are equal and where each dominates.

    The keywords are the options of `equiv check`; `values` is `--set`.

    >>> result = check("gks", "ek")
    >>> result.verdict, result.regions["equal"].text
    ('b_dominates', 'K[i] == S[i] for i < N')
    """
    expected = None if expect is None else relation_named(expect, "--expect")
    claimed = None if exact is None else relation_named(exact, "--exact")
    if claimed and save is None:
        raise InputError("it writes a claim, so add --save FILE", "--exact")
    if claimed and expect:
        raise InputError("it names the relation itself, so leave out --expect", "--exact")
    if claimed and where:
        problem = "it claims a region of the whole domain, so leave out --where"
        raise InputError(f"{problem}; --set or a file's 'assume' narrows that domain", "--exact")
    with clock.limit(clock.seconds(timeout) + budget.GRACE_SECONDS):
        request = Request.of(
            [a, b],
            values=values,
            where=where,
            independent=independent,
            infinite=infinite,
            batch=batch,
            servers=servers,
            feeds=feeds,
            max_backlog=max_backlog,
            lost_sales=lost_sales,
            saturated=saturated,
        )
        if save is not None:
            check_savable(Path(save))
        if (count := _stage_count(stages, request)) == ALL:
            inquiry = GeneralInquiry(request, expected)
            result: Comparison = inquiry.answer()
            if forms:
                result = _with_forms(result, inquiry)
        else:
            question = pose_at(request, count)
            result = compare_on_any_line(request, question, expected, budget.GRACE_SECONDS)
            if forms:
                result = _with_forms(result, question)
    if save is not None:
        _save(Path(save), request, result, claimed)
    return result


def _save(path: Path, request: Request, result: Comparison, exact: Relation | None) -> None:
    if exact is None:
        if (relation := result.expect or result.verdict) not in RELATIONS:
            raise InputError(_nothing_to_claim(result), "--save")
        save_claim(path, request, result.scope.stages, relation)
    elif isinstance(result, GeneralComparison) and exact in result.long_forms:
        raise Undecided("no claim is saved, since no certificate is found for that region")
    elif region := result.regions[exact]:
        save_claim(path, request, result.scope.stages, exact, region.text)
    else:
        raise Undecided(f"no claim is saved, since the region is not known: {result.limitation}")


def _with_forms(result: Comparison, asked: Question | GeneralInquiry) -> Comparison:
    # These load sympy.
    from equiv.compare.side_by_side import side_by_side
    from equiv.proof.description import cases_side_by_side

    try:
        if isinstance(asked, Question):
            return replace(result, forms=tuple(side_by_side(asked)))
        return replace(result, forms=tuple(cases_side_by_side(asked.regions.forms)))
    except Undecided as error:
        return replace(result, limitation=result.limitation or f"the forms are not shown: {error}")


def _stage_count(stages: int | str | None, request: Request) -> int | Literal["all"] | None:
    count = stage_count(stages)
    if count == ALL and request.plant.feeds is not None:
        raise InputError(f"it fixes N = {request.plant.stages}, so leave out -n all", "--feeds")
    return count


def _nothing_to_claim(result: Comparison) -> str:
    problem = f"the verdict is '{result.verdict}', so name the relation to claim with --expect"
    known = [each for each, region in result.regions.items() if region and not region.nowhere]
    hints = " or ".join(f"--exact {each}" for each in known)
    return f"{problem}; to claim exactly where one holds, add {hints}" if known else problem


@public
def show(
    policy: PolicyLike,
    *,
    stages: int | str | None = None,
    values: Values | None = None,
    where: str | Sequence[str] = (),
    infinite: bool = False,
    batch: Numbers | None = None,
    feeds: Numbers | None = None,
    max_backlog: int | str | None = None,
    lost_sales: bool = False,
    saturated: bool = False,
    timeout: float | None = clock.DEFAULT_TIMEOUT,
) -> Description | GeneralDescription:
    """Find a policy's canonical and tight forms, liveness condition and useless cards.

    The forms are sympy expressions in symbols such as `Symbol("K[1]")`.

    >>> show("gks", stages=2).canonical[0]
    (K[1], K[2] + S[1], S[1] + S[2])
    """
    # `check` has no use for sympy, which takes longer to import than most answers take.
    from equiv.proof.description import describe_all, describe_on_any_line

    with clock.limit(clock.seconds(timeout) + budget.GRACE_SECONDS):
        request = Request.of(
            [policy],
            values=values,
            where=where,
            infinite=infinite,
            batch=batch,
            feeds=feeds,
            max_backlog=max_backlog,
            lost_sales=lost_sales,
            saturated=saturated,
        )
        if (count := _stage_count(stages, request)) == ALL:
            return describe_all(request)
        return describe_on_any_line(request, pose_at(request, count))
