"""The numbers of stages that a question about every N speaks of, and its scope in words."""

from collections.abc import Iterator
from contextlib import suppress

from equiv.compare.results import Scope
from equiv.errors import MissingEntry
from equiv.model.indices import STAGES
from equiv.model.notation import number_text
from equiv.model.parameters import SIDES
from equiv.model.question import DEFAULT_STAGES, pose_at
from equiv.model.request import Request
from equiv.model.syntax import Node, parse, walk
from equiv.model.unparse import node_text
from equiv.proof.results import GeneralRegion

_LARGEST_LEAST = 40


def least_stages(request: Request) -> int:
    """The smallest N at which every entry and event that is named exists."""
    if implied := request.implied_stages():
        return implied
    for stages in range(1, _LARGEST_LEAST + 1):
        with suppress(MissingEntry):
            return pose_at(request, stages).stages
    return pose_at(request, DEFAULT_STAGES).stages


def named_lengths(request: Request) -> list[int]:
    """The numbers that conditions on N or on the stages mention, as 14 in `N > 14`."""
    mechanisms = [each for policy in request.policies for each in policy.mechanisms]
    rules = [r for m in mechanisms for r in (*m.arcs, *m.stock, m.backlog, *m.assumptions)]
    roots = [*request.conditions, *(node for rule in rules for node in (rule.value, rule.scope))]
    parameters = {each.name for policy in request.policies for each in policy.parameters}
    found: set[int] = set()
    for comparison in (node for root in roots for node in walk(root) if node.kind == "compare"):
        names = {node.text for node in walk(comparison) if node.kind == "name"}
        if STAGES in names or names.isdisjoint(parameters):
            numbers = (node.text for node in walk(comparison) if node.kind == "number")
            found.update(int(text) for text in numbers if text.isdigit())
    return sorted(found)


def general_scope(request: Request, least: int) -> Scope:
    parameters = request.parameters()
    clauses: list[Node] = []
    infinite = []
    for side, policy in zip(SIDES, request.policies, strict=False):
        own = {each.name: each for each in policy.parameters if each.subscripts is not None}
        entries = {
            n: parameters.variable(side, n, (0,) * (p.subscripts or 0)) for n, p in own.items()
        }
        families = {name: var.family for name, var in entries.items()}
        infinite += [var.family for var in entries.values() if var.infinite]
        stated = [
            Node("compare", ">=", (_entry(each.name, each.subscripts), each.minimum))
            for each in policy.parameters
            if each.subscripts is not None
        ]
        stated += [rule.value for each in policy.mechanisms for rule in each.assumptions]
        clauses += [_renamed(clause, families) for clause in stated]
    clauses += _given_values(request)
    for condition in request.conditions:
        clauses += condition.args if condition[:2] == ("logic", "and") else [condition]
    unique = tuple(dict.fromkeys(clauses))
    domain = node_text(unique[0] if len(unique) == 1 else Node("logic", "and", unique))
    return Scope(
        stages="all",
        least=least,
        batch=None if request.symbolic else request.sizes or (1,),
        servers=request.servers,
        infinite=tuple(dict.fromkeys(infinite)),
        domain=GeneralRegion.of(domain),
        single=False,
    )


def _given_values(request: Request) -> Iterator[Node]:
    """`--set` as conditions, each without the entries that a later one overrides."""
    parameters = request.parameters()
    given: list[tuple[Node, Node]] = []
    for setting in request.settings:
        target, values = setting.target, [Node("number", number_text(v)) for v in setting.values]
        for side, (name, count) in parameters.owners(target.text, len(target.args) or None):
            if count is None or (len(values) > 1 and count != 1):
                continue
            entry = _entry(parameters.variable(side, name, (0,) * count).family, count)
            for stage, value in enumerate(values, 1):
                at = (Node("number", str(stage)),) if len(values) > 1 else target.args
                given.append((entry._replace(args=at or entry.args), value))
    for place, (entry, value) in enumerate(given, 1):
        later = (
            e for e, _ in given[place:] if (e.text, len(e.args)) == (entry.text, len(entry.args))
        )
        exceptions = dict.fromkeys(_apart(entry, other) for other in later)
        clause = Node("compare", "==", (entry, value))
        if scope := " and ".join(each for each in exceptions if each != "true"):
            clause = Node("for", "", (clause, parse(scope)))
        if "false" not in exceptions:
            yield clause


def _apart(entry: Node, other: Node) -> str:
    """When two entries of one parameter are not the same."""
    pairs = [(x, y) for x, y in zip(entry.args, other.args, strict=True) if x != y]
    if any(x.kind == y.kind == "number" for x, y in pairs):
        return "true"
    differences = " or ".join(f"{node_text(x)} != {node_text(y)}" for x, y in pairs)
    return f"({differences})" if pairs else "false"


def _entry(name: str, subscripts: int) -> Node:
    return Node("name", name, tuple(Node("name", letter) for letter in "ij"[:subscripts]))


def _renamed(node: Node, families: dict[str, str]) -> Node:
    text = families.get(node.text, node.text) if node.kind == "name" else node.text
    return Node(node.kind, text, tuple(_renamed(arg, families) for arg in node.args))
