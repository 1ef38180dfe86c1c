"""The answer of `eval` as text and as JSON."""

import math
from dataclasses import asdict
from typing import Any

from equiv.compare.point import assignments_text
from equiv.performance.line import Line
from equiv.performance.measures import APPROXIMATE, EXACT, SIMULATE, Estimate, Measures
from equiv.performance.results import Contrast, Evaluation
from equiv.render.layout import counted, labelled, named, page, paragraph, table, vector

_ERROR_KINDS = {EXACT: "numerical", SIMULATE: "confidence_interval", APPROXIMATE: "unbounded"}


def figure(value: float | None, error: float | None = None) -> str:
    """With a half-width, no more digits than it leaves meaningful."""
    if value is None:
        return "-"
    if not error or error < 1e-6 * abs(value) or error < 1e-12:
        return f"{value if abs(value) > 1e-12 else 0:.6g}"
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{places}f} +- {error:.{places}f}"


def by_label(measures: Measures) -> dict[str, float | None]:
    rows: dict[str, float | None] = {"Throughput": measures.throughput}
    if measures.backorders is not None:
        rows["P(no stock)"] = measures.backorder_probability
        rows |= {f"P(backlog > {n})": chance for n, chance in measures.backlog_over.items()}
        rows |= {
            "Mean backorders": measures.backorders,
            "Wait of a backorder": measures.backorder_wait,
        }
    rows |= {f"In process, stage {k}": value for k, value in enumerate(measures.wip, 1)}
    rows |= {f"In stock, stage {k}": value for k, value in enumerate(measures.stock, 1)}
    return rows | {"Cost": measures.cost}


def figures(estimate: Estimate) -> dict[str, str]:
    errors = by_label(estimate.errors) if estimate.errors and estimate.method == SIMULATE else {}
    values = by_label(estimate.values)
    shown = {name: figure(value, errors.get(name)) for name, value in values.items()}
    # The wait of a rare backorder is a ratio of two small numbers, and far less exact than they.
    wait, error = estimate.values.backorder_wait, estimate.errors and estimate.errors.backorder_wait
    if wait and error and error > 1e-4 * abs(wait):
        shown["Wait of a backorder"] = figure(wait, error)
    return shown


def real_line_text(line: Line) -> str:
    facts = [f"{counted(len(line.stages), 'stage')} with {counted(len(line.machines), 'machine')}"]
    facts += [f"batch sizes {vector(line.batch)}"] if line.batch else []
    facts.append("saturated" if line.demand is None else f"Poisson demand of {line.demand:g}")
    return ", ".join(facts)


def prices_text(line: Line) -> str:
    wip, stock = (
        ",".join(f"{getattr(s, kind):g}" for s in line.stages)
        for kind in ("wip_cost", "stock_cost")
    )
    waiting = f", {line.backorder_cost:g} for a backorder" if line.backorder_cost else ""
    return f"{wip} for a part in process, {stock} in stock{waiting}"


def method_text(estimate: Estimate) -> str:
    facts = estimate.facts
    if estimate.method == APPROXIMATE:
        return f"approximate, by {estimate.algorithm}; its error has no bound"
    if estimate.method == SIMULATE:
        text = f"simulated by {estimate.algorithm}, {facts['parts']:,.0f} parts"
        text += "; +- gives 95% intervals"
        late = "Time ran out before the precision was reached; raise --timeout or --precision"
        return text if estimate.finished else f"{text}. {late}"
    text = f"exact, {estimate.algorithm}, {counted(int(facts['states']), 'state')}"
    if "states_in_a_level" in facts:
        text += f" and {facts['states_in_a_level']:,.0f} in each further level"
    if "mass_cut_off" in facts:
        text += f"; the mass cut off beyond {facts['backlog_cut_at']:,} backorders"
        text += f" is about {max(facts['mass_cut_off'], 1e-16):.0e}"
    errors = by_label(estimate.errors or estimate.values)
    errors.pop("Wait of a backorder", None)
    return f"{text}; numerical error about {max(each or 0 for each in errors.values()):.0e}"


def setting_title(result: Evaluation) -> str:
    setting = assignments_text(result.parameters)
    return named(result.title, result.policy) + f" with {setting}" * bool(setting)


def _opening(result: Evaluation) -> str:
    values = result.values
    if values.backorder_probability is None:
        return f"{setting_title(result)} makes {values.throughput:.4g} parts in a unit of time."
    served = f"{100 * (1 - values.backorder_probability):.4g}%"
    if served == "100%":
        served = "nearly 100%"
    outcome = f"serves {served} of demands from stock, at a cost of {values.cost:.4g}"
    return f"{setting_title(result)} {outcome}."


def evaluation_text(result: Evaluation) -> str:
    facts = [("Line", real_line_text(result.line)), ("Costs", prices_text(result.line))]
    shown = figures(result)
    stages = [
        [str(k), shown.pop(f"In process, stage {k}"), shown.pop(f"In stock, stage {k}")]
        for k in range(1, len(result.line.stages) + 1)
    ]
    return page(
        [
            paragraph(_opening(result)),
            labelled([*facts, ("Method", method_text(result))]),
            labelled(list(shown.items())),
            table([["Stage", "in process", "in stock"], *stages], indent=0),
        ]
    )


def contrast_text(result: Contrast) -> str:
    facts = [("Line", real_line_text(result.a.line)), ("Costs", prices_text(result.a.line))]
    if result.a.method == SIMULATE:
        facts.append(("Method", f"{method_text(result.a)}; both meet the same random numbers"))
    else:
        facts += [("Method a", method_text(result.a)), ("Method b", method_text(result.b))]
    columns = [figures(each) for each in (result.a, result.b, result.difference)]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    openings = labelled([("a", _opening(result.a)), ("b", _opening(result.b))])
    return page([openings, labelled(facts), table([["", "a", "b", "a - b"], *rows], indent=0)])


def measures_data(measures: Measures) -> dict[str, Any]:
    over = {str(n): chance for n, chance in measures.backlog_over.items()}
    return {**asdict(measures), "backlog_over": over}


def estimate_data(estimate: Estimate) -> dict[str, Any]:
    error = {"kind": _ERROR_KINDS[estimate.method], **estimate.facts}
    if estimate.errors:
        error |= measures_data(estimate.errors)
    else:
        error["note"] = "an approximation has no bound on its error"
    return {
        "method": estimate.method,
        "algorithm": estimate.algorithm,
        **measures_data(estimate.values),
        "error": error,
        "finished": estimate.finished,
    }


def evaluation_data(result: Evaluation) -> dict[str, Any]:
    return {
        "policy": result.policy,
        "title": result.title,
        "parameters": result.parameters,
        "stages": len(result.line.stages),
        "batch": result.line.sizes,
        "demand": result.line.demand,
        **estimate_data(result),
    }


def contrast_data(result: Contrast) -> dict[str, Any]:
    sides = {"a": evaluation_data(result.a), "b": evaluation_data(result.b)}
    return {**sides, "difference": estimate_data(result.difference)}
