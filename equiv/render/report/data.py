"""A report for other programs: JSON, and CSV with one line for each pair."""

import csv
import io
from dataclasses import asdict
from typing import Any

from equiv.compare.results import EQUAL, RELATIONS
from equiv.render import phrases
from equiv.render.arrays import array_text, arrays_of
from equiv.render.data import comparison_data, plain, plant_data
from equiv.render.evidence import relation_data
from equiv.render.layout import safe, vector
from equiv.render.report import marks, summary
from equiv.render.report.contents import labelled_comparison
from equiv.reports.results import Hasse, Pair, Report

FORMAT = 1
_COLUMNS = (
    "a", "b", "a_title", "b_title", "stages", "batch", "servers", "verdict", "domain", *RELATIONS,
    "families", "witnesses", "method", "command",
)  # fmt: skip
_FORMULA_SIGNS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def _ranking_data(report: Report) -> dict[str, Any] | None:
    if report.ranking is None:
        return None
    from equiv.render.designs import designs_data  # which loads numpy

    return designs_data(report.ranking)


def report_data(report: Report) -> dict[str, Any]:
    labels = [row.label for row in report.rows]

    def verdict(row: int, column: int) -> str:
        if row == column:
            return EQUAL
        return marks.seen_from(report.pair(row, column).verdict, row, column)

    findings = [each for found in summary.findings(report).values() for each in found]
    return {
        "format": FORMAT,
        "title": report.title,
        "stages": report.stages,
        "batch": "any" if report.batch is None else report.batch or None,
        "servers": report.servers,
        **plant_data(report.plant),
        "infinite": report.infinite,
        "independent": report.independent,
        "set": report.values,
        "where": report.where,
        "summary": [summary.overview(report), *findings],
        "rows": [
            {"label": r.label, "policy": r.policy.name, "title": r.policy.title, "set": r.values}
            for r in report.rows
        ],
        "left_out": report.left_out,
        "matrix": [[verdict(i, j) for j in range(len(labels))] for i in range(len(labels))],
        "dominance": _diagram_data(report.dominance, labels),
        "inclusion": report.inclusion and _diagram_data(report.inclusion, labels),
        "pairs": [_pair_data(pair, labels) for pair in report.pairs],
        "ranking": _ranking_data(report),
    }


def _diagram_data(diagram: Hasse, labels: list[str]) -> dict[str, Any]:
    return {
        "groups": [[labels[member] for member in group] for group in diagram.groups],
        "arrows": [asdict(arrow) for arrow in diagram.arrows],
    }


def _pair_data(pair: Pair, labels: list[str]) -> dict[str, Any]:
    data: dict[str, Any] = {"a": labels[pair.a], "b": labels[pair.b], "verdict": pair.verdict}
    if pair.comparison:
        checked = plain(comparison_data(pair.comparison))
        data |= {key: checked[key] for key in checked if key not in (*data, "matches", "expect")}
    else:
        data |= {"regions": dict.fromkeys(RELATIONS), "witnesses": []}
    families = pair.families and relation_data(pair.families, ("a", "b"))
    return {**data, "reason": pair.reason, "command": pair.command, "families": families}


def report_csv(report: Report) -> str:
    costs = ("a_cost", "b_cost") if report.ranking else ()
    columns = (*_COLUMNS, *costs, "shared", "assumptions", "summary", *plant_data(report.plant))
    stream = io.StringIO()
    # Every cell is quoted, so that no spreadsheet starts a new one at a semicolon.
    writer = csv.DictWriter(stream, columns, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writeheader()
    for pair in report.pairs:
        writer.writerow({key: _inert(text) for key, text in _cells(report, pair).items()})
    return stream.getvalue()


def _cells(report: Report, pair: Pair) -> dict[str, str]:
    a, b = report.rows[pair.a], report.rows[pair.b]
    cells = {
        "a": a.label,
        "b": b.label,
        "a_title": a.policy.title,
        "b_title": b.policy.title,
        "stages": str(report.stages),
        "batch": "any" if report.batch is None else vector(report.batch),
        "servers": vector(report.servers or ()),
        "feeds": vector(report.plant.feeds or ()),
        "max_backlog": "" if report.plant.max_backlog is None else str(report.plant.max_backlog),
        "saturated": "true" if report.plant.saturated else "false",
        "verdict": pair.verdict,
        "families": pair.families.relation if pair.families else "",
        "method": pair.reason or "",
        "command": pair.command,
    }
    costs = {each.policy: each.cost for each in report.ranking.designs} if report.ranking else {}
    cells |= {
        f"{s}_cost": f"{costs[r.label]:.6g}" for s, r in (("a", a), ("b", b)) if r.label in costs
    }
    if found := labelled_comparison(report, pair):
        for key, region in [("domain", found.scope.domain), *found.regions.items()]:
            # Brackets keep a condition readable by `--where`, and unlike a formula.
            text = region.text if region else "undecided"
            cells[key] = f"({text})" if text.startswith("-") else text
        runs = (phrases.witness_text(found, witness) for witness in found.witnesses)
        cells |= {
            "shared": ", ".join(found.shared),
            "assumptions": "; ".join(found.scope.assumptions),
            "summary": " ".join([phrases.headline(found), *phrases.sharing_notes(found)]),
        }
        method = [phrases.method_text(found), *map(array_text, arrays_of(found))]
        cells |= {"witnesses": "; ".join(runs), "method": "; ".join(method)}
    return cells


def _inert(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = safe(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_SIGNS) else text
