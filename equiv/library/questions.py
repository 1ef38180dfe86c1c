"""`check` and `show`: from options to a question, and on to the method that answers it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from equiv import clock
from equiv.compare.check import compare
from equiv.compare.results import RELATIONS, Comparison
from equiv.errors import unknown
from equiv.model.catalogue import PolicyLike
from equiv.model.options import Numbers, Values
from equiv.model.question import pose

if TYPE_CHECKING:
    from equiv.compare.show import Description

# Even the shortest time limit leaves room to read the files and to try a few settings.
_GRACE_SECONDS = 0.3


def check(
    a: PolicyLike,
    b: PolicyLike,
    *,
    stages: int | None = None,
    values: Values | None = None,
    where: str | Sequence[str] = (),
    independent: bool = False,
    infinite: bool = False,
    batch: Numbers | None = None,
    servers: Numbers | None = None,
    expect: str | None = None,
    timeout: float | None = clock.DEFAULT_TIMEOUT,
) -> Comparison:
    """Find where two policies are equal and where each dominates.

    The keywords are the options of `equiv check`; `values` is `--set`.

    >>> result = check("gks", "ek")
    >>> result.verdict, result.regions["equal"].text
    ('b_dominates', 'K[i] == S[i] for i < N')
    """
    if expect is not None and expect not in RELATIONS:
        raise unknown("relation", expect, RELATIONS, "--expect")
    with clock.limit(clock.seconds(timeout) + _GRACE_SECONDS):
        question = pose(
            [a, b],
            stages=stages,
            values=values,
            where=where,
            independent=independent,
            infinite=infinite,
            batch=batch,
            servers=servers,
        )
        return compare(question, expect, spare=_GRACE_SECONDS)


def show(
    policy: PolicyLike,
    *,
    stages: int | None = None,
    values: Values | None = None,
    where: str | Sequence[str] = (),
    infinite: bool = False,
    batch: Numbers | None = None,
    timeout: float | None = clock.DEFAULT_TIMEOUT,
) -> Description:
    """Find a policy's canonical and tight forms, liveness condition and useless cards.

    The forms are sympy expressions in symbols such as `Symbol("K[1]")`.

    >>> show("gks", stages=2).canonical[0]
    (K[1], K[2] + S[1], S[1] + S[2])
    """
    # `check` has no use for sympy, which takes longer to import than most answers take.
    from equiv.compare.show import describe

    with clock.limit(clock.seconds(timeout) + _GRACE_SECONDS):
        return describe(
            pose(
                [policy], stages=stages, values=values, where=where, infinite=infinite, batch=batch
            )
        )
