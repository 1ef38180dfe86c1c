"""Bind a request's rules to its plant, and its stage parameters to the values of `--set`.

The search and the trusted checker both read a request only after this step.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from equiv.expr.indices import is_about_length
from equiv.expr.resolution import Resolver
from equiv.expr.syntax import EVERY_STAGE, Node, conjuncts
from equiv.expr.terms import Value
from equiv.expr.trees import number, substituted
from equiv.model.parameters import SIDES
from equiv.model.policy import AnyRule, Mechanism, Policy, Rule
from equiv.model.request import Request
from equiv.model.series import condition_in_series, in_series, refuse_series_rule
from equiv.runtime.errors import InputError, located


def with_stages_named(request: Request) -> Request:
    """In series, the rules are also spelled without `next`, `raw` and `reaches`."""
    policies = tuple(
        Policy(tuple(_bound(each, side, request) for each in policy.mechanisms))
        for side, policy in zip(SIDES, request.policies, strict=False)
    )
    with located("--where"):
        conditions = _bound_conditions(request, request.conditions)
        region = tuple(_bound_conditions(request, request.region))
    if (policies, conditions, region) == (request.policies, request.conditions, request.region):
        return request
    return replace(request, policies=policies, where=(), assumed=tuple(conditions), region=region)


def length_conditions(request: Request) -> list[Node]:
    """What `--where` and the files assume of N alone. Nothing is asked of any other line."""
    mechanisms = (each for policy in request.policies for each in policy.mechanisms)
    stated = [*request.conditions, *(r.value for each in mechanisms for r in each.assumptions)]
    return [part for node in stated for part in conjuncts(node) if is_about_length(part)]


def _bound(mechanism: Mechanism, side: str, request: Request) -> Mechanism:
    if request.plant.is_series:
        return in_series(_with_values(mechanism, side, request))
    for rule in mechanism.rules:
        with located(rule.place):
            refuse_series_rule(rule.tree)
    return _with_values(mechanism, side, request)


def _with_values(mechanism: Mechanism, side: str, request: Request) -> Mechanism:
    values = {}
    for name, place in mechanism.stage_parameters.items():
        with located(place):
            values[name] = _value(name, [side], request)
    if not values:
        return mechanism

    def bound(rule: AnyRule) -> AnyRule:
        return rule.with_tree(_substituted(rule.tree, values.__getitem__))

    def assumed(rule: Rule) -> Rule:
        """With b = 2, `b < N` is a condition on N alone, and so rules out whole lines."""
        with_numbers = rule.with_tree(substituted(rule.tree, values))
        return with_numbers if is_about_length(with_numbers.value) else bound(rule)

    # These keep the parameters in use, so that their minima are checked and their values shown.
    pins = (
        Rule(Node("compare", "==", (Node("name", name), value)), EVERY_STAGE, mechanism.path)
        for name, value in values.items()
    )
    return replace(
        mechanism,
        arcs=tuple(map(bound, mechanism.arcs)),
        stock=tuple(map(bound, mechanism.stock)),
        backlog=bound(mechanism.backlog),
        assumptions=(*map(assumed, mechanism.assumptions), *pins),
    )


def _bound_conditions(request: Request, conditions: Iterable[Node]) -> list[Node]:
    owners: dict[str, list[str]] = {}
    for side, policy in zip(SIDES, request.policies, strict=False):
        for name in (each.name for each in policy.parameters if each.subscripts == 0):
            owners.setdefault(name, []).append(side)
            owners[f"{side}.{name}"] = [side]
    mechanisms = [each for policy in request.policies for each in policy.mechanisms]
    counts = set(owners).difference(*(each.stage_parameters for each in mechanisms))
    resolver = Resolver(set(owners), counts)

    def value(written: str) -> Node:
        return _value(written.rpartition(".")[2], owners[written], request)

    resolved = list(map(resolver.condition, conditions))
    if request.plant.is_series:
        return [condition_in_series(_substituted(node, value)) for node in resolved]
    for node in resolved:
        refuse_series_rule(node)
    return [_substituted(node, value) for node in resolved]


def _value(name: str, sides: list[str], request: Request) -> Node:
    """The one value that the parameter has on these sides."""
    found: set[Value] = set()
    for side in sides:
        given = [each for each in request.settings if each.target.text in (name, f"{side}.{name}")]
        if not given:
            raise InputError(f"{name} names a stage, so it needs a value, as in --set {name}=1")
        found.update(given[-1].values)
    if len(found) > 1 or math.inf in found:
        raise InputError(f"{name} names a stage, so it needs one finite value")
    return number(found.pop())


def _substituted(node: Node, value: Callable[[str], Node]) -> Node:
    if node.kind == "stage":
        return value(node.text)
    if not node.args:
        return node  # itself, since `EVERY_STAGE` is known by its identity
    return node._replace(args=tuple(_substituted(arg, value) for arg in node.args))
