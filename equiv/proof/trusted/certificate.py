"""Certificates: JSON that holds hints for the checker, and nothing that it takes on trust."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, field
from typing import Any, Final, Literal

from equiv.compare.results import A_DOMINATES, B_DOMINATES, DOMINANCES, EQUAL, Relation
from equiv.model.binding import with_stages_named
from equiv.model.options import batch_sizes
from equiv.model.plant_options import NO_OPTIONS
from equiv.model.policy import Mechanism
from equiv.model.policyfile import checked_stages
from equiv.model.tomlfile import read_text
from equiv.proof.trusted.claim import Claim
from equiv.runtime.errors import EquivError, InputError

FORMAT = 1
INDUCTION, COUNTERS, FORMS, CLOSED_FORMS = "sweep", "counters", "forms", "closed forms"
DOMAIN, SUFFICIENT, NECESSARY = "domain", "sufficient", "necessary"
Flaw = Literal["missing", "stale", "damaged", "invalid"]
MISSING: Final = "missing"
STALE: Final = "stale"
DAMAGED: Final = "damaged"
INVALID: Final = "invalid"
WELL_POSED: Final = "well_posed"
Part = Literal[Relation, "well_posed"]  # what one lemma shows
LEADERS: dict[str, str] = {A_DOMINATES: "a", B_DOMINATES: "b"}
_KINDS = {
    int: "a whole number",
    str: "a text",
    bool: "true or false",
    list: "a list",
    dict: "a map",
}


class Rejected(EquivError):
    """A certificate proves nothing. `status` says in which way."""

    def __init__(self, status: Flaw, detail: str) -> None:
        super().__init__(detail)
        self.status = status


@dataclass(frozen=True)
class Lemma:
    uses_liveness: bool
    invariant: str = ""  # of an induction


@dataclass(frozen=True)
class Step:
    lemma: str = ""  # a condition, or nothing for what the checker itself wants shown next
    measure: tuple[int, ...] = ()  # of an induction
    # For each fact by name: terms to put in the place of its letters, in alphabetical order.
    instances: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Argument:
    """Closed forms, by column and kind of event, and the steps of each part of a proof."""

    forms: dict[str, dict[str, list[tuple[str, str]]]]
    steps: dict[str, list[Step]]


@dataclass(frozen=True)
class Certificate:
    digest: str
    method: str
    # A line on which the domain is not empty.
    example_stages: int
    example_batch: tuple[int, ...]
    lemmas: dict[str, Lemma]
    argument: Argument | None = None  # in the place of lemmas, for the method of closed forms

    def text(self) -> str:
        data = {key: value for key, value in asdict(self).items() if value is not None}
        return json.dumps({"format": FORMAT, **data}, indent=1 if self.argument else 2) + "\n"


def parts_of(relation: Relation) -> tuple[Part, ...]:
    """The lemmas that a relation needs."""
    return (WELL_POSED, *DOMINANCES) if relation == EQUAL else (WELL_POSED, relation)


def digest(claim: Claim) -> str:
    """Of all that the claim means. It tells a stale certificate from a wrong one."""
    request = with_stages_named(claim.request)
    meaning: list[Any] = [
        [list(map(_meaning, policy.mechanisms)) for policy in request.policies],
        [claim.expect, claim.stages, request.conditions],
        [(setting.target, setting.values) for setting in request.settings],
        [request.independent, request.allows_infinity, request.sizes, request.servers],
    ]
    # Only where it is given, so that certificates from before there were plants stay fresh.
    if (plant := request.plant) != NO_OPTIONS:
        meaning.append([plant.feeds, plant.max_backlog, plant.saturated])
    if claim.exact:
        meaning.append("exact")
    return hashlib.sha256(json.dumps(meaning).encode()).hexdigest()


def _meaning(mechanism: Mechanism) -> list[Any]:
    rules = (mechanism.stock, [mechanism.backlog], mechanism.assumptions)
    return [
        mechanism.stages,
        [(arc.source, arc.target, arc.value, arc.scope) for arc in mechanism.arcs],
        [[(rule.value, rule.scope) for rule in group] for group in rules],
        [(each.name, each.minimum, each.infinite) for each in mechanism.parameters],
    ]


def read_certificate(claim: Claim) -> Certificate:
    path = claim.beside("json")
    if not os.path.exists(path):
        raise Rejected(MISSING, f"there is no certificate {path.name}; run `equiv prove`")
    try:
        data = json.loads(read_text(path))
        if _typed(data["format"], int) != FORMAT:
            raise InputError(f"it has format {data['format']}, and this release reads {FORMAT}")
        sizes = _typed(data["example_batch"], list)
        certificate = Certificate(
            _typed(data["digest"], str),
            _typed(data["method"], str),
            checked_stages(_typed(data["example_stages"], int)),
            batch_sizes([_typed(size, int) for size in sizes]),
            {
                part: Lemma(_typed(lemma["uses_liveness"], bool), _typed(lemma["invariant"], str))
                for part, lemma in _typed(data["lemmas"], dict).items()
            },
            _argument(data["argument"]) if "argument" in data else None,
        )
    except (InputError, ValueError, KeyError, TypeError, RecursionError) as error:
        cause = (
            f"it lacks {error}" if isinstance(error, KeyError) else getattr(error, "message", error)
        )
        raise Rejected(DAMAGED, f"{path.name} cannot be read: {cause}") from None
    if certificate.digest != digest(claim):
        raise Rejected(STALE, "the claim or a policy has changed since; run `equiv prove`")
    return certificate


def _argument(data: Any) -> Argument:
    def listed(values: Any, kind: type) -> list[Any]:
        return [_typed(each, kind) for each in _typed(values, list)]

    def step(each: Any) -> Step:
        instances = _typed(each["instances"], dict).items()
        terms = {name: listed(texts, str) for name, texts in instances}
        return Step(_typed(each["lemma"], str), tuple(listed(each["measure"], int)), terms)

    def cases(pairs: Any) -> list[tuple[str, str]]:
        return [(scope, entry) for scope, entry in (listed(p, str) for p in listed(pairs, list))]

    forms = {
        column: {kind: cases(pairs) for kind, pairs in _typed(kinds, dict).items()}
        for column, kinds in _typed(_typed(data, dict)["forms"], dict).items()
    }
    parts = _typed(data["steps"], dict).items()
    return Argument(forms, {name: list(map(step, listed(each, dict))) for name, each in parts})


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise TypeError(f"it has {json.dumps(value)[:30]} where {_KINDS[kind]} belongs")
    return value
