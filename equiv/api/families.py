"""`classify`: from options to families."""

from collections.abc import Sequence
from dataclasses import replace

from equiv.api.entry import public
from equiv.families.classify import classification
from equiv.families.relation import NEEDS_SIZES
from equiv.families.results import Classification
from equiv.model.catalogue import Policies, PolicyLike, load, several
from equiv.model.options import ALL, Numbers, Values, stage_count
from equiv.model.policy import Policy
from equiv.model.policyfile import checked_stages
from equiv.model.question import DEFAULT_STAGES
from equiv.model.request import Request
from equiv.runtime import clock
from equiv.runtime.errors import InputError, quoted


@public
def classify(
    policy: PolicyLike,
    *,
    against: Policies = (),
    stages: int | str | None = None,
    values: Values | None = None,
    where: str | Sequence[str] = (),
    infinite: bool = False,
    batch: Numbers | None = None,
    servers: Numbers | None = None,
    feeds: Numbers | None = None,
    max_backlog: int | str | None = None,
    lost_sales: bool = False,
    saturated: bool = False,
    timeout: float | None = clock.DEFAULT_TIMEOUT,
) -> Classification:
    """Place a policy among those of the catalogue, or among those of `against`.

    Policies of the catalogue that are not defined on the plant are left out.
    `values` and `where` narrow the policy itself. The known ones keep their whole families.

    >>> result = classify("ks+bss", stages=2)
    >>> result.new, result.relations["ek"], result.relations["ks"]
    (False, 'same', 'generalizes')
    """
    with clock.limit(clock.seconds(timeout)):
        request = Request.of(
            [policy],
            values=values,
            where=where,
            infinite=infinite,
            batch=batch,
            servers=servers,
            feeds=feeds,
            max_backlog=max_backlog,
            lost_sales=lost_sales,
            saturated=saturated,
        )
        known = list(dict.fromkeys(listed(against)))
        refuse_namesakes([each.name for each in known])
        if stage_count(stages) != ALL:
            return classification(request, one_length(request, known, stages), known)
        if request.symbolic:
            raise InputError(NEEDS_SIZES, "--batch")
        if fixed := replace(request, policies=(*request.policies, *known)).implied_stages():
            raise InputError(
                f"the files or the options fix N = {fixed}, so leave it out", "--stages"
            )
        return classification(request, None, known)


def listed(policies: Policies) -> list[Policy]:
    return list(map(load, several(policies)))


def refuse_namesakes(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"two policies are named {quoted(name)}; give your file another 'name'"
            )


def one_length(request: Request, others: Sequence[Policy], asked: int | str | None) -> int:
    """The one N of a question, which any of its files may fix."""
    count = stage_count(asked)
    if count == ALL:
        raise InputError("hybrids are searched at a given number of stages", "--stages")
    if request.symbolic:
        raise InputError(NEEDS_SIZES, "--batch")
    implied = replace(request, policies=(*request.policies, *others)).implied_stages(count)
    return checked_stages(DEFAULT_STAGES if implied is None else implied)
