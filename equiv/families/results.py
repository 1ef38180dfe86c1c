"""What `classify` and `explore` return. Nothing here needs a solver."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Final, Literal, get_args

from equiv.compare.results import UNDECIDED, Scope
from equiv.model.parameters import Shaped
from equiv.runtime.result import Result

FamilyVerdict = Literal["same", "special_case", "generalizes", "overlaps", "disjoint", "undecided"]
SAME: Final = "same"
SPECIAL_CASE: Final = "special_case"
GENERALIZES: Final = "generalizes"
OVERLAPS: Final = "overlaps"
DISJOINT: Final = "disjoint"
FAMILY_RELATIONS: tuple[FamilyVerdict, ...] = get_args(FamilyVerdict)

Formulas = Mapping[str, str]  # each parameter of one policy, in terms of those of another


@dataclass(frozen=True)
class Inclusion:
    """Whether every behaviour of one policy is a behaviour of another. None is undecided.

    If so, one of `mappings` gives the other's parameters at each setting; there are none where
    z3 proved it without a formula. If not, no setting of the other behaves as `unmatched` does.

    For every N, a mapping is in i and N, and `stages` is the least N at which there is none.
    `in_short` is the mapping in terms of the tight form T, where that is shorter.
    """

    holds: bool | None
    mappings: tuple[Formulas, ...] = ()
    unmatched: Shaped | None = None
    stages: int | None = None
    in_short: Formulas | None = None

    @property
    def mapping(self) -> Formulas | None:
        """The mapping, if a single one serves every setting."""
        return self.mappings[0] if len(self.mappings) == 1 else None


@dataclass(frozen=True)
class FamilyRelation:
    """How the behaviours of p lie among those of q."""

    forward: Inclusion  # of p in q
    backward: Inclusion  # of q in p
    meets: bool | None
    shared: tuple[Shaped, Shaped] | None = None  # settings of p and q that behave alike
    limitation: str | None = None  # why something is undecided
    shared_stages: int | None = None  # the N of `shared`, in an answer for every N

    @staticmethod
    def undecided(reason: str) -> FamilyRelation:
        return FamilyRelation(Inclusion(None), Inclusion(None), None, limitation=reason)

    @property
    def relation(self) -> FamilyVerdict:
        inside, around = self.forward.holds, self.backward.holds
        if inside is None or around is None:
            return UNDECIDED
        if inside:
            return SAME if around else SPECIAL_CASE
        if around:
            return GENERALIZES
        if self.meets is None:
            return UNDECIDED
        return OVERLAPS if self.meets else DISJOINT

    def reversed(self) -> FamilyRelation:
        """The same facts, seen from q."""
        shared = self.shared and (self.shared[1], self.shared[0])
        return replace(self, forward=self.backward, backward=self.forward, shared=shared)


def is_new(inclusions: list[bool | None]) -> bool | None:
    """A policy is new if no one known policy has all of its behaviours."""
    if True in inclusions:
        return False
    return None if None in inclusions else True


@dataclass(frozen=True)
class IdleArc:
    arc: str
    place: str


@dataclass(frozen=True)
class Idle:
    """What never changes a policy's behaviour, anywhere in its domain."""

    arcs: tuple[IdleArc, ...] = ()  # each can go, as long as the others stay
    together: bool = True  # whether they can all go at once
    parameters: tuple[str, ...] = ()
    complete: bool = True  # False if some arc or parameter is undecided


@dataclass(frozen=True)
class Classification(Result):
    """The answer of `classify`.

    `novelty` asks whether the known policies have every behaviour between them. Its `unmatched`
    is a setting that none of them matches.
    """

    policy: str
    title: str
    scope: Scope
    titles: Mapping[str, str]  # of the known policies
    evidence: Mapping[str, FamilyRelation]
    novelty: Inclusion
    idle: Idle | None  # it is sought at one N
    known_infinite: bool = False  # the known policies' parameters may be, where their files allow
    left_out: Mapping[str, str] = field(default_factory=dict)  # of the catalogue, with the cause

    @property
    def relations(self) -> dict[str, FamilyVerdict]:
        return {name: each.relation for name, each in self.evidence.items()}

    @property
    def new(self) -> bool | None:
        return is_new([each.forward.holds for each in self.evidence.values()])

    @property
    def exit_code(self) -> int:
        unfinished = self.idle is not None and not self.idle.complete
        return 3 if UNDECIDED in self.relations.values() or unfinished else 0


@dataclass(frozen=True)
class Find:
    """Hybrids that have the same behaviours, under the name of the simplest."""

    name: str
    recipes: tuple[str, ...]  # simplest first
    relations: Mapping[str, FamilyVerdict]
    new: bool | None
    unmatched: Shaped | None  # a setting that no known policy matches, if one was found
    controlled: bool  # whether some setting brings the line to rest without demand
    file: str | None = None  # within the output folder


@dataclass(frozen=True)
class Exploration(Result):
    """The answer of `explore`."""

    scope: Scope
    titles: Mapping[str, str]  # of the known policies
    templates: Mapping[str, str]
    candidates: int
    finds: tuple[Find, ...]  # simplest first
    dead: Mapping[str, str]  # recipes, each with the cause
    undecided: Mapping[str, str]  # the same, for those that could not be placed
    folder: Path
    reports: tuple[str, ...]  # within the folder
    reused: int  # steps that an earlier run had done

    @property
    def new(self) -> tuple[Find, ...]:
        return tuple(find for find in self.finds if find.new)

    @property
    def exit_code(self) -> int:
        open_ = any(UNDECIDED in find.relations.values() for find in self.finds)
        return 3 if open_ or self.undecided else 0
