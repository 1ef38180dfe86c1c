"""What a report found, in plain words, and what `equiv report` prints."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from equiv.compare.results import A_DOMINATES, DEPENDS, EQUAL, INCOMPARABLE, UNDECIDED
from equiv.families.results import GENERALIZES, SAME
from equiv.model.options import ALL
from equiv.render.layout import counted, fits, page, paragraph, table, vector
from equiv.render.report.marks import DOMINANCE_MARKS, dominance_cell, family_cell, meaning
from equiv.survey.results import EMPTY, Report

_MOST_NAMED = 8
_ASCII = str.maketrans({"≥": ">=", "≤": "<=", "∥": "||", "∅": "{}"})


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def scope_text(report: Report) -> str:
    facts = ["any N" if report.stages == ALL else f"N = {report.stages}"]
    if report.batch is None:
        facts.append("all batch sizes")
    else:
        batched = max(report.batch, default=1) > 1
        facts.append(f"batch sizes {vector(report.batch)}" if batched else "no batches")
    if report.servers:
        facts.append(f"servers {vector(report.servers)} (only their work is compared)")
    facts.append("parameters may be infinite" if report.infinite else "finite parameters")
    facts += report.values
    return ", ".join([*facts, *(f"where {condition}" for condition in report.where)])


def overview(report: Report) -> str:
    noun = "rows" if any(row.values for row in report.rows) else "policies"
    if not report.pairs:
        return f"{report.rows[0].label} is the only row, so there is no pair to compare."
    counts = Counter(pair.verdict for pair in report.pairs)
    outcomes = {
        "the two behave alike": counts[EQUAL],
        "one always dominates": sum(n for v, n in counts.items() if v.endswith("_dominates")),
        "dominance depends on the parameters": counts[DEPENDS],
        "neither ever dominates": counts[INCOMPARABLE],
        "no setting meets the conditions": counts[EMPTY],
        "the answer is undecided": counts[UNDECIDED],
    }
    told = [f"in {count:,}, {words}" for words, count in outcomes.items() if count]
    opening = f"The {len(report.rows)} {noun} make {counted(len(report.pairs), 'pair')}"
    return f"{opening}: {'; '.join(told)}."


def _statements(
    labels: Sequence[str], cell: Callable[[int, int], str], relation: str, wording: str
) -> list[str]:
    """One sentence for each member that stands so to some others, with no pair told twice."""
    sentences = []
    for row, label in enumerate(labels):
        others = [
            other
            for column, other in enumerate(labels)
            if column != row
            and cell(row, column) == relation
            and (row < column or cell(column, row) != relation)
        ]
        sentences += [wording.format(label, listed(others))] if others else []
    return sentences


def dominance_findings(report: Report) -> list[str]:
    tell = partial(_statements, [row.label for row in report.rows], partial(dominance_cell, report))
    partly = [p for p in report.pairs if not p.complete and p.verdict != UNDECIDED]
    return [
        *tell(EQUAL, "{} behaves like {}."),
        *tell(A_DOMINATES, "{} dominates {}."),
        *tell(INCOMPARABLE, "{} neither dominates nor is dominated by {}."),
        *tell(UNDECIDED, "{} against {} is undecided."),
        *[f"Some region was not found for {counted(len(partly), 'decided pair')}."] * bool(partly),
    ]


def family_findings(report: Report) -> list[str]:
    if report.inclusion is None:
        return []
    labels = [row.label for row in report.rows]
    tell = partial(_statements, labels, partial(family_cell, report))
    return [
        *tell(SAME, "{} has the same behaviours as {}."),
        *tell(GENERALIZES, "{} generalizes {}."),
        *tell(UNDECIDED, "How the family {} relates to {} is undecided."),
    ]


def report_text(report: Report) -> str:
    def bullets(heading: str, findings: list[str]) -> list[str]:
        lines = [line for each in findings for line in paragraph(each, "  ", hang=2)]
        return [heading, *lines] if lines else []

    written = f"Wrote {listed([str(path) for path in report.files])}." if report.files else ""
    return page(
        [
            paragraph(f"{report.title}: {scope_text(report)}."),
            paragraph(overview(report)),
            [] if report.files else _matrix_lines(report),
            bullets("On the whole domain of each pair", dominance_findings(report)),
            bullets("As families", family_findings(report)),
            paragraph(written or "With -o FILE, the report gives each pair's regions and runs."),
        ]
    )


def _matrix_lines(report: Report) -> list[str]:
    places = range(len(report.rows))
    cells = {(i, j): dominance_cell(report, i, j) for i in places for j in places if i != j}
    signs = {key: mark.sign.translate(_ASCII) for key, mark in DOMINANCE_MARKS.items()}
    rows = [
        [f"{i + 1} {row.label}", *(signs[cells[i, j]] if i != j else "." for j in places)]
        for i, row in enumerate(report.rows)
    ]
    grid = table([["", *(str(j + 1) for j in places)], *rows])
    legend = [[signs[k], meaning(m)] for k, m in DOMINANCE_MARKS.items() if k in cells.values()]
    return [*grid, "", *table(legend)] if cells and fits(grid) else []
