"""The sign of each cell of a report's two matrices, and what it means."""

from equiv.compare.results import (
    A_DOMINATES,
    B_DOMINATES,
    DEPENDS,
    EQUAL,
    INCOMPARABLE,
    UNDECIDED,
    Relation,
)
from equiv.families.results import DISJOINT, GENERALIZES, OVERLAPS, SAME, SPECIAL_CASE
from equiv.render.document import Mark
from equiv.reports.results import EMPTY, Pair, Report

_OPEN = Mark("?", "open", "undecided")
DOMINANCE_MARKS = {
    EQUAL: Mark("=", "equal", "they behave alike on the whole domain"),
    A_DOMINATES: Mark("≥", "above", "{row} dominates on the whole domain"),
    B_DOMINATES: Mark("≤", "below", "{column} dominates on the whole domain"),
    "a_may": Mark("(≥)", "may-above", "{row} dominates under a condition, and {column} never"),
    "b_may": Mark("(≤)", "may-below", "{column} dominates under a condition, and {row} never"),
    DEPENDS: Mark("<>", "mixed", "which one dominates varies within the domain"),
    INCOMPARABLE: Mark("∥", "none", "neither ever dominates"),
    EMPTY: Mark("∅", "none", "no setting meets the conditions on both"),
    UNDECIDED: _OPEN,
}
FAMILY_MARKS = {
    SAME: Mark("=", "equal", "they have the same behaviours"),
    GENERALIZES: Mark("⊃", "above", "{row} has every behaviour of {column}, and more"),
    SPECIAL_CASE: Mark("⊂", "below", "{column} has every behaviour of {row}, and more"),
    OVERLAPS: Mark("∩", "mixed", "they share some behaviours, and each has its own"),
    DISJOINT: Mark("∅", "none", "they share no behaviour"),
    UNDECIDED: _OPEN,
}
_OPPOSITES = [(A_DOMINATES, B_DOMINATES), ("a_may", "b_may"), (GENERALIZES, SPECIAL_CASE)]
_REVERSED = {one: other for pair in _OPPOSITES for one, other in (pair, pair[::-1])}


def standing(pair: Pair) -> str:
    """The verdict, with `depends` told apart where only one of the two ever dominates."""
    if pair.verdict == DEPENDS and pair.comparison:
        others: dict[Relation, str] = {B_DOMINATES: "a_may", A_DOMINATES: "b_may"}
        for relation, rest in others.items():
            if (region := pair.comparison.regions[relation]) and region.nowhere:
                return rest
    return pair.verdict


def seen_from(relation: str, row: int, column: int) -> str:
    """A relation is stored for the earlier of the two."""
    return relation if row < column else _REVERSED.get(relation, relation)


def dominance_cell(report: Report, row: int, column: int) -> str:
    return seen_from(standing(report.pair(row, column)), row, column)


def family_cell(report: Report, row: int, column: int) -> str:
    found = report.pair(row, column).families
    return seen_from(found.relation, row, column) if found else UNDECIDED


def meaning(mark: Mark, row: str = "the row", column: str = "the column") -> str:
    return mark.meaning.format(row=row, column=column)
