"""Designs and their pruning rules against the evaluation of every setting."""

from functools import lru_cache
from itertools import product

import pytest

import equiv
from equiv.designs.evaluation_cache import EvaluationCache
from equiv.designs.profiles import Evaluator
from equiv.evaluation.methods import Method, estimates
from equiv.evaluation.study import systems_at

MOST = 3


@lru_cache(maxsize=32)
def exhaustive(scope, goal):
    """The cost and shortage of each stable setting, by the path that `eval` takes."""
    found, known = {}, {}
    for setting in product(*(range(a, b + 1) for a, b in zip(scope.low, scope.high, strict=True))):
        try:
            [system] = systems_at(scope.question, scope.values(setting), scope.line)
            if system not in known:
                known[system] = estimates([system], Method("exact", goal.waiting))[0].values
        except equiv.InputError:
            continue
        found[setting] = known[system].cost, goal.shortage(known[system])
    return found


def assert_design_is_exhaustive_search(policy, scope, goal):
    options = {"service": goal.service, "allow_waiting": goal.allow_waiting}
    options |= {"throughput": goal.throughput, "saturated": scope.line.demand is None}
    options |= {"line": scope.line, "most": MOST, "jobs": 1}
    table = exhaustive(scope, goal)
    feasible = {setting: cost for setting, (cost, short) in table.items() if goal.allows(short)}
    if not feasible:
        with pytest.raises(equiv.InputError, match="no setting"):
            equiv.design(policy, **options)
        return
    [best] = equiv.design(policy, **options).designs
    least = min(feasible.values())
    assert best.optimal
    assert best.cost == pytest.approx(least, rel=3e-6, abs=1e-7)
    fewest = min(sum(setting) for setting, cost in feasible.items() if cost <= least * (1 + 1e-7))
    values = best.parameters
    cards = (values[v.family][v.at[0] - 1] if v.at else values[v.family] for v in scope.variables)
    assert sum(cards) <= fewest


def assert_rules_hold(scope, goal, chance):
    """The corners enclose each setting of a box, and both bounds hold for each."""
    table = exhaustive(scope, goal)
    cache = EvaluationCache(Evaluator("exact", scope.line, goal, 30), 30_000)
    cache.relax(30_000)
    for _ in range(12):
        ends = [
            sorted(chance.randint(a, b) for _ in "lh")
            for a, b in zip(scope.low, scope.high, strict=True)
        ]
        low, high = (tuple(end[k] for end in ends) for k in (0, 1))
        inside = list(filter(scope.within(low, high).contains, table))
        if (corners := scope.corners(low, high)) is None:
            assert not inside
            continue
        cache.evaluate(corners)
        limits = cache.limits(*corners)
        for setting in inside:
            form, (cost, shortage) = scope.system(setting).tight, table[setting]
            assert form.is_at_least(corners[0])
            assert corners[1].is_at_least(form)
            assert limits.least_shortage <= shortage + 1e-7
            if scope.line.serves_all_demand or goal.allows(shortage):
                assert cache.cost_bound(limits) <= cost + 1e-6
