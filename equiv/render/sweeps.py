"""A sweep as a table, as JSON, as CSV and as a plot."""

import csv
import io
from dataclasses import replace
from typing import Any

from equiv.evaluation.measures import Estimate, Measures
from equiv.evaluation.results import Sweep, SweepPoint
from equiv.render.data import for_excel
from equiv.render.document import Block, Medium, Paragraph, Stack, Table, View
from equiv.render.evaluation import (
    estimate_data,
    evaluation_data,
    headline_measures,
    line_data,
    measure_figures,
    method_text,
    unfinished_text,
)
from equiv.render.lines import reading_blocks

SWEEP_ENDINGS = (".csv", ".svg", ".png", ".pdf")


def _sides(point: SweepPoint) -> list[tuple[str, Estimate]]:
    sides: list[tuple[str, Estimate]] = list(zip("ab", point.evaluations, strict=False))
    return sides + ([("a - b", point.difference)] if point.difference else [])


def sweep_blocks(sweep: Sweep, _: Medium) -> list[Block]:
    first = next(point for point in sweep.points if point.evaluations)
    sides = ["side"] if len(first.evaluations) > 1 else []
    line = first.evaluations[0].line
    heading = [*first.at, *sides, *headline_measures(first.evaluations[0].values, line), "method"]
    rows = []
    notes: dict[str, str] = {}
    late: dict[tuple[str, ...], str] = {}
    for point in sweep.points:
        at = [f"{value:.10g}" for value in point.at.values()]
        where = ", ".join(f"{name} = {value}" for name, value in zip(point.at, at, strict=True))
        for side, each in _sides(point):
            cells = measure_figures(
                each, headline_measures, line, each is point.difference
            ).values()
            method = each.method if each.finished else f"{each.method}*"
            rows.append([*at, side, *cells, method] if sides else [*at, *cells, method])
            if not each.finished:
                late.setdefault(each.unseen, f"* {unfinished_text(each)}.")
            if each.method not in notes:
                how = method_text(replace(each, finished=True), line)
                notes[each.method] = f"At {where}: {how}."
        if point.problem:
            rows.append([*at, *["-"] * (len(heading) - len(at) - 1), "none"])
            notes.setdefault("none", f"At {where}: {point.problem}.")
    titles = " and ".join(each.title for each in first.evaluations)
    opening = f"{titles} at {len(sweep.points)} settings. --json and -o give every measure."
    below = [Paragraph(note) for note in (*notes.values(), *late.values())]
    return [Paragraph(opening), *reading_blocks(line), Table(heading, rows), Stack(below)]


def sweep_data(sweep: Sweep) -> dict[str, Any]:
    line = next(each.line for point in sweep.points for each in point.evaluations)
    return {
        **line_data(line),
        "points": [
            {
                "at": point.at,
                "evaluations": list(map(evaluation_data, point.evaluations)),
                "difference": point.difference and estimate_data(point.difference),
                "problem": point.problem,
            }
            for point in sweep.points
        ],
    }


def sweep_file(sweep: Sweep, ending: str) -> bytes:
    if ending == ".csv":
        return for_excel(_csv(sweep)).encode()
    from equiv.render.plots import sweep_plot

    return sweep_plot(sweep, ending)


def _columns(measures: Measures) -> dict[str, float | None]:
    columns: dict[str, float | None] = {}
    for name, value in vars(measures).items():
        parts = dict(enumerate(value, 1)) if isinstance(value, tuple) else value
        if isinstance(parts, dict):
            columns |= {f"{name}_{k}": part for k, part in parts.items()}
        else:
            columns[name] = value
    return columns


def _csv(sweep: Sweep) -> str:
    """No cell opens with users' text, so none can be a formula."""
    rows: list[dict[str, Any]] = []
    for point in sweep.points:
        for side, each in _sides(point):
            errors = (
                {f"{k}_error": v for k, v in _columns(each.errors).items()} if each.errors else {}
            )
            sided = {"side": side} if len(point.evaluations) > 1 else {}
            late = {} if each.finished else {"problem": unfinished_text(each)}
            cells = {"method": each.method, **_columns(each.values), **errors, **late}
            rows.append({**point.at, **sided, **cells})
        if point.problem:
            rows.append({**point.at, "method": "none", "problem": f"no result: {point.problem}"})
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(names), quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue()


VIEWS = {Sweep: View(sweep_blocks, sweep_data)}
