"""The rules of a policy, as its file would have them."""

from equiv.expr.syntax import EVERY_STAGE, NOTHING
from equiv.expr.unparse import node_text
from equiv.model.policy import ArcRule, Rule


def rule_text(rule: Rule) -> str:
    return node_text(rule.value) + _scope_text(rule)


def _scope_text(rule: Rule) -> str:
    return "" if rule.scope == EVERY_STAGE else f" for {node_text(rule.scope)}"


def arc_text(arc: ArcRule) -> str:
    tokens = "" if arc.value == NOTHING else f" : {node_text(arc.value)}"
    return f"{node_text(arc.source)} -> {node_text(arc.target)}{tokens}{_scope_text(arc)}"
