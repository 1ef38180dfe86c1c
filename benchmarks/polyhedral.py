"""The peers: the regions of `gks` and `ek` by polyhedral comparison of their functions f_i(X).

A policy fails to dominate wherever the other reaches a state in which it has the smaller f_i.
Those states are cut into convex sets, which isl projects onto the parameters. The region is the
domain less the projections. The peers are given both canonical forms, and find no witness.

`by_values` compares the values of the two functions, as Bollon et al. (2004) did: there is a set
for each pair of terms at which the two minima are attained. `by_terms` never evaluates a minimum,
and needs a set only for each term that the two canonical forms do not share.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product

import islpy

Entry = Callable[[int, int, int], list[str]]  # the summands of C(i,j), given i, j and N
Terms = list[islpy.PwAff]  # f_i(X) is the least of these
Cut = Callable[[Terms, Terms, islpy.Set], Iterator[islpy.Set]]


def _gks(i: int, j: int, stages: int) -> list[str]:
    return [f"S{k}" for k in range(i, j)] + [f"K{j}"] * (j <= stages)


def _ek(i: int, j: int, stages: int) -> list[str]:
    return [f"K{k}" for k in range(i, j + 1)] if j <= stages else [f"S{k}" for k in range(i, j)]


def _space(stages: int) -> str:
    return f"[{', '.join(f'K{i}, S{i}' for i in range(1, stages + 1))}]"


def _domain(stages: int, condition: str = "true") -> islpy.Set:
    bounds = " and ".join(f"K{i} >= 1 and K{i} >= S{i} >= 0" for i in range(1, stages + 1))
    return islpy.Set(f"{_space(stages)} -> {{ : {bounds} and ({condition}) }}")


def _terms(entry: Entry, i: int, stages: int) -> Terms:
    rooms = [
        " - ".join([" + ".join(entry(i, j, stages)), *(f"x{k}" for k in range(i, j))])
        for j in range(i, stages + 2)
    ]
    state = ", ".join(f"x{k}" for k in range(1, stages + 1))
    texts = rooms + [f"x{i - 1}"] * (i > 1)
    return [islpy.PwAff(f"{_space(stages)} -> {{ [{state}] -> [({text})] }}") for text in texts]


def _least_where(terms: Terms, states: islpy.Set) -> list[tuple[islpy.PwAff, islpy.Set]]:
    return [(t, reduce(islpy.Set.intersect, map(t.le_set, terms), states)) for t in terms]


def by_values(ours: Terms, theirs: Terms, states: islpy.Set) -> Iterator[islpy.Set]:
    """The parameters at which our function is the smaller one in some of these states."""
    cases = product(_least_where(ours, states), _least_where(theirs, states))
    behind = (
        here.intersect(there).intersect(term.lt_set(other))
        for (term, here), (other, there) in cases
        if not term.plain_is_equal(other)
    )
    # One subtraction of the merged projections is the quickest way that we found.
    if projections := [each.params() for each in behind if not each.is_empty()]:
        yield reduce(islpy.Set.union, projections).coalesce()


def by_terms(ours: Terms, theirs: Terms, states: islpy.Set) -> Iterator[islpy.Set]:
    """The same, from each of our terms that can be below all of theirs."""
    for term in ours:
        if not any(term.plain_is_equal(other) for other in theirs):
            yield reduce(islpy.Set.intersect, map(term.lt_set, theirs), states).params()


METHODS = {"by values": by_values, "by terms": by_terms}


def _dominance(
    leader: list[Terms], follower: list[Terms], domain: islpy.Set, cut: Cut
) -> islpy.Set:
    bounds = (term.nonneg_set() for terms in follower for term in terms)
    reachable = reduce(islpy.Set.intersect, bounds).intersect_params(domain)
    region = domain
    for ours, theirs in zip(leader, follower, strict=True):
        for behind in cut(ours, theirs, reachable):
            region = region.subtract(behind).coalesce()
    return region


def regions(stages: int, method: str) -> dict[str, islpy.Set]:
    domain, cut = _domain(stages), METHODS[method]
    gks, ek = ([_terms(entry, i, stages) for i in range(1, stages + 1)] for entry in (_gks, _ek))
    ahead, behind = _dominance(gks, ek, domain, cut), _dominance(ek, gks, domain, cut)
    return {"equal": ahead.intersect(behind), "a_dominates": ahead, "b_dominates": behind}


def regions_job(stages: int, method: str) -> Callable[[], list[str]]:
    return lambda: [str(each.gist(_domain(stages))) for each in regions(stages, method).values()]


def _agrees_with_equiv(stages: int) -> bool:
    """Whether isl finds each of its regions equal, as a set, to the one that we print."""
    from equiv import check

    ours = check("gks", "ek", stages=stages).regions
    for method in METHODS:
        for name, region in regions(stages, method).items():
            condition = str(ours[name]).replace("[", "").replace("]", "").replace("==", "=")
            if not region.is_equal(_domain(stages, condition)):
                return False
    return True


def agreement_job(most: int) -> Callable[[], bool]:
    return lambda: all(map(_agrees_with_equiv, range(2, most + 1)))
