"""What a policy file says, for any number of stages."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self, TypeVar

from equiv.expr.syntax import EVERY_STAGE, Node, walk

DEMAND, ENTER, FINISH, LEAVE = LINE_EVENTS = ("demand", "enter", "finish", "leave")
CLASSIC, ASSEMBLY, BLOCKING, LOAD = GROUPS = ("classic", "assembly", "blocking", "load")


@dataclass(frozen=True)
class Rule:
    """An expression, the stages to which it applies, and where it was written."""

    value: Node
    scope: Node
    place: str

    @property
    def tree(self) -> Node:
        """The whole rule as one `for`."""
        return Node("for", "", (self.value, self.scope))

    def with_tree(self, tree: Node) -> Self:
        return replace(self, value=tree.args[0], scope=tree.args[1])


@dataclass(frozen=True)
class ArcRule(Rule):
    """An arc, whose `value` is its tokens."""

    source: Node
    target: Node

    @property
    def tree(self) -> Node:
        body = Node("arc", "", (self.source, self.target, self.value))
        return Node("for", "", (body, self.scope))

    def with_tree(self, tree: Node) -> Self:
        (source, target, value), scope = tree.args[0].args, tree.args[1]
        return replace(self, source=source, target=target, value=value, scope=scope)


AnyRule = TypeVar("AnyRule", bound=Rule)


@dataclass(frozen=True)
class Parameter:
    name: str
    subscripts: int | None  # None if it is declared but never used
    minimum: Node
    infinite: bool | Literal["controlled"]
    about: str
    place: str
    is_buffer: bool = False  # the places after each stage, which a line file may give


@dataclass(frozen=True)
class Mechanism:
    """The contents of one policy file."""

    name: str
    title: str
    aliases: tuple[str, ...]
    about: str
    source: str
    path: str
    stages: int | None
    stations: tuple[str, ...]
    arcs: tuple[ArcRule, ...]
    stock: tuple[Rule, ...]
    backlog: Rule
    assumptions: tuple[Rule, ...]
    parameters: tuple[Parameter, ...]
    group: str = ""

    @property
    def rules(self) -> tuple[Rule, ...]:
        return (*self.arcs, *self.stock, self.backlog, *self.assumptions)

    @cached_property
    def stage_parameters(self) -> dict[str, str]:
        """The scalars that name a stage, each with a place where it does."""
        return {n.text: r.place for r in self.rules for n in walk(r.tree) if n.kind == "stage"}

    @cached_property
    def names_in_net(self) -> frozenset[str]:
        """The names that the arcs, the stock or the backlog mention."""
        rules = (*self.arcs, *self.stock, self.backlog)
        return frozenset(n.text for rule in rules for n in walk(rule.value) if n.kind == "name")

    @property
    def lists_stock(self) -> bool:
        """Whether `stock` gives one value for each stage."""
        return len(self.stock) > 1 and all(rule.scope is EVERY_STAGE for rule in self.stock)


@dataclass(frozen=True)
class Policy:
    """One mechanism, or several that run together on one line."""

    mechanisms: tuple[Mechanism, ...]

    @property
    def name(self) -> str:
        return "+".join(mechanism.name for mechanism in self.mechanisms)

    @property
    def title(self) -> str:
        return " + ".join(mechanism.title for mechanism in self.mechanisms)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(each for mechanism in self.mechanisms for each in mechanism.parameters)
