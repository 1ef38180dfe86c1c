"""What a policy file says, for any number of stages."""

from dataclasses import dataclass
from typing import Literal

from equiv.model.syntax import Node

DEMAND, ENTER, FINISH, LEAVE = LINE_EVENTS = ("demand", "enter", "finish", "leave")


@dataclass(frozen=True)
class Rule:
    """An expression, the stages to which it applies, and where it was written."""

    value: Node
    scope: Node
    place: str


@dataclass(frozen=True)
class ArcRule(Rule):
    """An arc, whose `value` is its tokens."""

    source: Node
    target: Node


@dataclass(frozen=True)
class Parameter:
    name: str
    subscripts: int | None  # None if it is declared but never used
    minimum: Node
    infinite: bool | Literal["controlled"]
    about: str
    place: str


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
