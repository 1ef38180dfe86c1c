"""`equiv eval` on lines with breakdowns beside SimPy, and on times that vary little."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.evaluation import agree, rates_row
from benchmarks.line_peers import simpy_breakdowns_job
from benchmarks.measure import GIGABYTE, Row, call, command, main, timed, within

SIMPY_PARTS = 100_000
# The mean, scv, mtbf and mttr of each stage, in seconds.
BREAKDOWNS = [
    (38, 0.15**2, 7200, 300),
    (52, 0.20**2, 5400, 420),
    (41, 0.18**2, 7200, 300),
    (36, 0.30**2, 10800, 240),
    (44, 0.10**2, 14400, 180),
]
TIME_STUDY = """stage,name,mean,scv,servers
1,unload,19.565,0.0625,2
2,induct,13.043,0.04,1
3,scan,8.696,0.0225,1
4,sort,6.522,0.01,1
5,load,21.739,0.0625,2
"""


def breakdowns_job(cards: int) -> Callable[[], dict[str, float]]:
    from equiv import Line, Machine, Stage, evaluate

    line = Line(tuple(Stage((Machine(m, scv, 1, *rest),)) for m, scv, *rest in BREAKDOWNS))

    def work(precision: float = 0.01) -> dict[str, float]:
        options: dict[str, Any] = {"saturated": True, "precision": precision, "jobs": 1}
        found = evaluate("ks+wip", values={"K": cards, "W": 1}, line=line, timeout=None, **options)
        return {"throughput": found.values.throughput, **found.facts}

    work(0.5)
    return work


def times_job(scv: float) -> Callable[[], None]:
    import numpy as np

    from equiv import Machine
    from equiv.evaluation.simulation.streams import ServiceTimes

    service, times = ServiceTimes(Machine(1, scv), 0, 0, 0), np.zeros(4096)
    service.fill(times)

    def work() -> None:
        for _ in range(5000):
            service.fill(times)

    return work


def rows(runs: int) -> Iterator[Row]:
    for cards in (2, 6):
        ours = call(breakdowns_job, runs, cards=cards)
        simpy = call(simpy_breakdowns_job, runs, stages=BREAKDOWNS, cards=cards, parts=SIMPY_PARTS)
        agree(ours.result["throughput"] / simpy.result, 1, 0.02)
        yield rates_row(f"Breakdowns, K = {cards}, one core; SimPy", ours, simpy, SIMPY_PARTS, 500)
    yield within("Breakdowns, memory", ours, GIGABYTE)

    usual = call(times_job, runs, scv=0.3)
    for scv in (0.003, 3e-9):
        measure = f"20 million times at an scv of {scv:g}; at 0.3"
        yield timed(measure, call(times_job, runs, scv=scv), usual, 1.25)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "timestudy.csv")
        path.write_text(TIME_STUDY, encoding="utf-8")
        yield from time_study_rows(path, runs)


def time_study_rows(path: Path, runs: int) -> Iterator[Row]:
    start = ["-m", "equiv", "eval", "ks", "--line", str(path), "--jobs", "1"]
    least = command([*start, "--set", "K=2", "--demand", "0.03", "--precision", "50%"], runs)
    for cards in ("3,2,1,1,7", "2", "5"):
        ours = command([*start, "--set", f"K={cards}", "--demand", "0.06"], runs)
        yield timed(f"`eval` on the time study, K = {cards}; its shortest run", ours, least, 2)


if __name__ == "__main__":
    main(rows, __doc__)
