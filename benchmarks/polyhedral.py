"""The peer: the regions of two policies by polyhedral comparison of their functions f_i(X).

A policy fails to dominate wherever the other reaches a state in which it has the smaller f_i.
Those states are cut into convex sets, which isl projects onto the parameters. The region is the
domain less the projections. The peer is given the domain and both canonical forms, and finds no
witness. It never evaluates a minimum, and needs a set only for each term that the forms do not
share. That is far quicker than comparing values, as Bollon et al. (2004) did.
"""

import resource
from collections.abc import Callable
from functools import reduce

import islpy

from equiv import check
from equiv.compare.domain import Domain
from equiv.expr.conditions import Condition
from equiv.expr.notation import condition_text, term_text
from equiv.forms.forms import Forms
from equiv.model.question import pose_at
from equiv.model.request import Request

Terms = list[islpy.PwAff]  # f_i(X) is the least of these
_SPELLING = str.maketrans({"[": "_", "]": None, ".": "_"})


class _Problem:
    def __init__(self, a: str, b: str, stages: int, independent: bool) -> None:
        question = pose_at(Request.of([a, b], independent=independent), stages)
        domain = Domain(question)
        self._stages = stages
        self._space = f"[{', '.join(str(var).translate(_SPELLING) for var in question.free)}]"
        bounds = " and ".join(f"{var} >= 1" for var in question.free if var.positive)
        self.domain = self._set(bounds or "true").intersect(self.where(domain.space.domain))
        self.functions = [
            [self._terms(forms, i) for i in range(1, stages + 1)] for forms in domain.forms
        ]

    def _set(self, text: str) -> islpy.Set:
        return islpy.Set(f"{self._space} -> {{ : {text.translate(_SPELLING).replace('==', '=')} }}")

    def where(self, condition: Condition) -> islpy.Set:
        return self._set(condition_text(condition))

    def _terms(self, forms: Forms, i: int) -> Terms:
        rooms = [
            " - ".join([term_text(path).translate(_SPELLING), *(f"x{k}" for k in range(i, j))])
            for j in range(i, self._stages + 2)
            for path in forms.canonical[i, j]
        ]
        state = ", ".join(f"x{k}" for k in range(1, self._stages + 1))
        texts = rooms + [f"x{i - 1}"] * (i > 1)
        return [islpy.PwAff(f"{self._space} -> {{ [{state}] -> [({text})] }}") for text in texts]

    def _dominance(self, leader: list[Terms], follower: list[Terms]) -> islpy.Set:
        bounds = (term.nonneg_set() for terms in follower for term in terms)
        reachable = reduce(islpy.Set.intersect, bounds).intersect_params(self.domain)
        region = self.domain
        for ours, theirs in zip(leader, follower, strict=True):
            for term in ours:
                if not any(term.plain_is_equal(other) for other in theirs):
                    behind = reduce(islpy.Set.intersect, map(term.lt_set, theirs), reachable)
                    region = region.subtract(behind.params()).coalesce()
        return region

    def regions(self) -> dict[str, islpy.Set]:
        a, b = self.functions
        ahead, behind = self._dominance(a, b), self._dominance(b, a)
        return {"equal": ahead.intersect(behind), "a_dominates": ahead, "b_dominates": behind}


def regions_job(a: str, b: str, stages: int, independent: bool, most: int) -> Callable[[], None]:
    """The process is ended once it has worked for `most` seconds, since isl cannot be stopped."""
    problem = _Problem(a, b, stages, independent)
    limit = round(resource.getrusage(resource.RUSAGE_SELF).ru_utime) + most + 1
    resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))

    def work() -> None:
        for region in problem.regions().values():
            str(region.gist(problem.domain))

    return work


def _agrees(a: str, b: str, stages: int, independent: bool) -> bool:
    """Whether isl finds each of its regions equal, as a set, to the one that we print."""
    problem = _Problem(a, b, stages, independent)
    ours = check(a, b, stages=stages, independent=independent, timeout=None).regions
    return all(
        region.is_equal(problem.domain.intersect(problem.where(ours[name].condition)))
        for name, region in problem.regions().items()
    )


def agreement_job(questions: list[tuple[str, str, bool]], stages: int) -> Callable[[], int]:
    return lambda: sum(_agrees(a, b, stages, independent) for a, b, independent in questions)
