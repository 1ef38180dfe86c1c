"""The words that `classify` and `explore` share."""

from collections.abc import Mapping

from equiv.compare.results import UNDECIDED
from equiv.families.results import (
    DISJOINT,
    FAMILY_RELATIONS,
    GENERALIZES,
    OVERLAPS,
    SAME,
    SPECIAL_CASE,
    Classification,
    Exploration,
)
from equiv.model.options import ALL

LABELS = {
    SAME: "Same as",
    SPECIAL_CASE: "Special case of",
    GENERALIZES: "Generalizes",
    OVERLAPS: "Overlaps",
    DISJOINT: "Disjoint from",
    UNDECIDED: "Undecided",
}
METHOD = "proved by z3 for this N, and spot-checked with Dijkstra"
GENERAL_METHOD = (
    "proved by z3: an inclusion from closed forms, for each N at which both policies are defined, "
    "and its failure at the least N"
)


def having(relations: Mapping[str, str], relation: str) -> list[str]:
    return [name for name, each in relations.items() if each == relation]


def relation_rows(relations: Mapping[str, str]) -> list[tuple[str, str]]:
    rows = ((LABELS[each], ", ".join(having(relations, each))) for each in FAMILY_RELATIONS)
    return [row for row in rows if row[1]]


def left_out_texts(causes: Mapping[str, str]) -> list[str]:
    """Policies that are left out for one cause share a line."""
    names: dict[str, list[str]] = {}
    for name, cause in causes.items():
        names.setdefault(cause, []).append(name)
    return [f"{', '.join(each)}: {cause}" for cause, each in names.items()]


def method_text(result: Classification | Exploration) -> str:
    method = GENERAL_METHOD if result.scope.stages == ALL else METHOD
    return f"what is stated is {method}" if result.exit_code else method
