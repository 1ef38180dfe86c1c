"""The peer: the regions of `gks` and `ek` by polyhedral comparison of their functions f_i(X).

A policy fails to dominate wherever the other reaches a state in which it has the smaller f_i.
For each term of its f_i those states form a convex set, which isl projects onto the parameters.
The region is the domain less each projection, simplified as it goes. The peer is given both
canonical forms for free, and finds no witness.
"""

from collections.abc import Callable
from functools import reduce

import islpy

Entry = Callable[[int, int, int], list[str]]  # the summands of C(i,j), given i, j and N
Terms = list[islpy.PwAff]  # f_i(X) is the least of these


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


def _dominance(leader: list[Terms], follower: list[Terms], domain: islpy.Set) -> islpy.Set:
    bounds = (term.nonneg_set() for terms in follower for term in terms)
    reachable = reduce(islpy.Set.intersect, bounds).intersect_params(domain)
    region = domain
    for ours, theirs in zip(leader, follower, strict=True):
        for term in ours:
            if not any(term.plain_is_equal(other) for other in theirs):
                below = (term.lt_set(other) for other in theirs)
                behind = reduce(islpy.Set.intersect, below, reachable)
                region = region.subtract(behind.params()).coalesce()
    return region


def regions(stages: int) -> dict[str, islpy.Set]:
    domain = _domain(stages)
    gks, ek = ([_terms(entry, i, stages) for i in range(1, stages + 1)] for entry in (_gks, _ek))
    ahead, behind = _dominance(gks, ek, domain), _dominance(ek, gks, domain)
    return {"equal": ahead.intersect(behind), "a_dominates": ahead, "b_dominates": behind}


def regions_job(stages: int) -> Callable[[], list[str]]:
    return lambda: [str(each.gist(_domain(stages))) for each in regions(stages).values()]


def _agrees_with_equiv(stages: int) -> bool:
    """Whether isl finds each of its regions equal, as a set, to the one that we print."""
    from equiv import check

    ours = check("gks", "ek", stages=stages).regions
    for name, region in regions(stages).items():
        condition = str(ours[name]).replace("[", "").replace("]", "").replace("==", "=")
        if not region.is_equal(_domain(stages, condition)):
            return False
    return True


def agreement_job(most: int) -> Callable[[], bool]:
    return lambda: all(map(_agrees_with_equiv, range(2, most + 1)))
