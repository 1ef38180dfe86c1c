"""The numbers of stages that a question about every N speaks of, and its scope in words."""

from contextlib import suppress

from equiv.compare.results import Scope
from equiv.errors import MissingEntry
from equiv.model.notation import number_text
from equiv.model.parameters import SIDES
from equiv.model.question import DEFAULT_STAGES, pose_at
from equiv.model.request import Request
from equiv.model.syntax import Node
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
    for setting in request.settings:
        [(_, (_, subscripts)), *_] = parameters.owners(setting.target.text)
        target = (
            setting.target if setting.target.args else _entry(setting.target.text, subscripts or 0)
        )
        clauses += [
            Node("compare", "==", (target, Node("number", number_text(value))))
            for value in setting.values[:1] * (len(setting.values) == 1)
        ]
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


def _entry(name: str, subscripts: int) -> Node:
    return Node("name", name, tuple(Node("name", letter) for letter in "ij"[:subscripts]))


def _renamed(node: Node, families: dict[str, str]) -> Node:
    text = families.get(node.text, node.text) if node.kind == "name" else node.text
    return Node(node.kind, text, tuple(_renamed(arg, families) for arg in node.args))
