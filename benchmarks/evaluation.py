"""`equiv eval` beside Storm, SimPy and the bare drawing of random numbers, and on a tree.

Our times cover a whole library call, after a small one has loaded the modules and compiled code.
"""

import os
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.line_peers import drawing_job, simpy_job, storm_job
from benchmarks.measure import GIGABYTE, MEGABYTE, Cost, Row, call, main, timed, within

SIMPY_PARTS = 50_000
LINE = {"stages": 3, "cards": 5, "demand": 0.8}
BINARY_TREE = [5, 5, 6, 6, 7, 7]
# The least that uses each compiled kernel.
SMALL = {
    "exact": {"stages": 5, "cards": 5, "demand": None},
    "simulate": {"stages": 1, "cards": 1, "demand": 0.1},
}


def _kanban(stages: int, cards: int, demand: float | None, **options: Any) -> dict[str, float]:
    from equiv import evaluate

    line = {"rate": [1] * stages, "demand": demand, "saturated": demand is None}
    result = evaluate("ks", values={"K": cards}, timeout=None, jobs=1, **line, **options)
    values = result.values
    return {
        "value": values.backorders or values.throughput,
        "no stock": values.backorder_probability,
        **result.facts,
    }


def evaluation_job(method: str, **options: Any) -> Callable[[], dict[str, float]]:
    _kanban(**SMALL[method], method=method)
    return lambda: _kanban(method=method, **options)


def tree_job(feeds: list[int] | None, **plant: Any) -> Callable[[], dict[str, float]]:
    """Kanban on seven stages, simulated."""
    _kanban(**SMALL["simulate"], method="simulate")
    return lambda: _kanban(7, 4, 0.6, method="simulate", precision=0.004, feeds=feeds, **plant)


def first_job(method: str, cache: str) -> Callable[[], dict[str, float]]:
    os.environ["NUMBA_CACHE_DIR"] = cache
    return lambda: _kanban(**SMALL[method], method=method)


def agree(ours: float, theirs: float, tolerance: float) -> None:
    if abs(ours - theirs) > tolerance:
        raise RuntimeError(f"the peer finds {theirs}, and we find {ours}")


def rates_row(measure: str, ours: Cost, peer: Cost, parts: int, least: float) -> Row:
    """A row that compares parts for each second of CPU time."""
    mine, theirs = ours.result["parts"] / ours.cpu, parts / peer.cpu
    cells = (f"{round(rate, -3):,.0f} parts/s" for rate in (mine, theirs))
    return Row(measure, *cells, f"{mine / theirs:.4g}", f"≥ {least:g}", mine >= least * theirs)


def tree_rows(runs: int) -> Iterator[Row]:
    for name, plant in (("", {}), (", lost sales", {"lost_sales": True})):
        tree, series = (call(tree_job, runs, feeds=each, **plant) for each in (BINARY_TREE, None))
        measure = f"Simulation of a binary tree of 7{name}"
        yield rates_row(f"{measure}; a series of 7", tree, series, int(series.result["parts"]), 0.5)
        yield within(f"{measure}, memory", tree, GIGABYTE)


def rows(runs: int) -> Iterator[Row]:
    # A process that has to fill numba's cache would count the compiler's memory as its own.
    for method, small in SMALL.items():
        call(evaluation_job, 1, method=method, **small)
    saturated = {"stages": 7, "cards": 4, "demand": None}
    for name, line, most in (
        ("N = 3, K = 5, demand 0.8", LINE, 1 / 100),
        ("N = 7, K = 4, saturated", saturated, 1 / 3),
    ):
        ours, storm = call(evaluation_job, runs, method="exact", **line), call(storm_job, 1, **line)
        agree(ours.result["value"], storm.result[0], 1e-4)
        yield timed(f"Exact kanban, {name}; Storm", ours, storm, most)
    large = call(evaluation_job, 1, method="exact", stages=8, cards=4, demand=None)
    name = f"Exact kanban, {large.result['states']:,.0f} states"
    yield timed(name, large)
    yield within(f"{name}, memory", large, 2 * GIGABYTE)

    ours = call(evaluation_job, runs, method="simulate", **LINE)
    parts = int(ours.result["parts"])
    simpy = call(simpy_job, runs, parts=SIMPY_PARTS, **LINE)
    agree(ours.result["no stock"], simpy.result, 0.1)
    yield rates_row("Simulation to 1%, one core; SimPy", ours, simpy, SIMPY_PARTS, 1000)
    drawing = call(drawing_job, runs, streams=4, parts=parts)
    yield rates_row("The same; drawing its random numbers alone", ours, drawing, parts, 0.5)
    short = call(evaluation_job, 1, method="simulate", precision=0.1, **LINE)
    longer = f"{parts / short.result['parts']:.0f} times"
    yield within(f"Memory of a run {longer} as long as another", ours, short.memory + 5 * MEGABYTE)

    yield from tree_rows(runs)

    for method in SMALL:
        with tempfile.TemporaryDirectory() as cache:
            for when in ("compiling", "from the cache"):
                first = call(first_job, 1, method=method, cache=cache)
                yield timed(f"Start of `--method {method}`, {when}", first)


if __name__ == "__main__":
    main(rows, __doc__)
