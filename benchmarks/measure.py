"""Run jobs in fresh processes, and print how they stand against their targets.

A benchmark file yields a `Row` for each measure and passes its generator to `main`. It must do
no heavy work itself: on Linux, the peak memory of a child is never below that of its parent.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
MEGABYTE = 10**6
GIGABYTE = 10**9

# A job imports and prepares what it needs, then returns the work that is to be timed.
Job = Callable[..., Callable[[], Any]]


class Cost(NamedTuple):
    wall: float  # seconds
    cpu: float  # seconds, of all threads
    memory: int  # peak resident bytes of the whole process
    result: Any = None


class Row(NamedTuple):
    measure: str
    ours: str
    peer: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None


def command(arguments: Sequence[str], runs: int = 3, folder: Path = ROOT) -> Cost:
    """The cost of `python <arguments>` from start to exit. Its output is the result."""
    return _best(_run([sys.executable, *arguments], folder) for _ in range(runs))


def call(job: Job, runs: int = 3, python: str = sys.executable, **keywords: Any) -> Cost:
    """The cost of the work that a job returns. Keywords and result travel as JSON."""
    # The name that imports the job's module, even if that was started with `python -m`.
    module = sys.modules[job.__module__].__spec__.name
    arguments = ["-m", "benchmarks.measure", module, job.__name__, json.dumps(keywords)]

    def once() -> Cost:
        process = _run([python, *arguments], ROOT)
        return process._replace(**json.loads(process.result.splitlines()[-1]))

    return _best(once() for _ in range(runs))


def _run(arguments: Sequence[str], folder: Path) -> Cost:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        process = subprocess.Popen(arguments, cwd=folder, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            # An answer that ran out of time must not pass for a quick one.
            raise subprocess.CalledProcessError(process.returncode, process.args)
        output.seek(0)
        memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Cost(wall, usage.ru_utime + usage.ru_stime, memory, output.read())


def _best(costs: Iterable[Cost]) -> Cost:
    """The least times, since other load only adds to them, and the greatest memory."""
    walls, cpus, memories, results = zip(*costs, strict=True)
    return Cost(min(walls), min(cpus), max(memories), results[0])


def timed(measure: str, ours: Cost, peer: Cost | None = None, most: float | None = None) -> Row:
    """A row that compares CPU times. `most` is the greatest ratio that meets the target."""
    if peer is None:
        return Row(measure, _text(ours))
    ratio = ours.cpu / peer.cpu
    row = Row(measure, _text(ours), _text(peer), f"{ratio:.3g}")
    return row if most is None else row._replace(target=f"≤ {most:g}", met=ratio <= most)


def spread(measure: str, ratios: Mapping[str, float], most: float | None = None) -> Iterator[Row]:
    """The median and the worst of named ratios. The target is for the worst."""
    yield Row(f"{measure}: median of {len(ratios)}", "", ratio=f"{median(ratios.values()):.3g}")
    name = max(ratios, key=ratios.__getitem__)
    worst = Row(f"{measure}: worst, `{name}`", "", ratio=f"{ratios[name]:.3g}")
    if most is not None:
        over = sum(ratio > most for ratio in ratios.values())
        worst = worst._replace(ours=f"{over} over the target", target=f"≤ {most:g}", met=not over)
    yield worst


def within(measure: str, ours: Cost, most: int) -> Row:
    """A row that holds peak memory against a number of bytes."""
    return Row(measure, _size(ours.memory), target=f"≤ {_size(most)}", met=ours.memory <= most)


def _text(cost: Cost) -> str:
    return f"{cost.cpu:.2f} s ({cost.wall:.2f} s, {_size(cost.memory)})"


def _size(memory: int) -> str:
    return f"{memory / MEGABYTE:.0f} MB"


def report(rows: Iterable[Row]) -> bool:
    """Print a Markdown table, each row as soon as it is measured. True if no target is missed."""
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print("Costs are CPU time (wall time, peak memory). Ratios are of CPU time.\n")
    print("| measure | ours | peer | ratio | target | met |\n" + "| --- " * 6 + "|")
    missed = False
    for *cells, met in rows:
        missed |= met is False
        verdict = {True: "yes", False: "**no**", None: ""}[met]
        print(f"| {' | '.join([*cells, verdict])} |", flush=True)
    return not missed


def main(rows: Callable[[int], Iterable[Row]], description: str | None) -> None:
    """Run a benchmark file, whose `rows` takes the number of runs. A missed target exits 1."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--runs", type=int, default=3, help="take the best of so many runs")
    runs = parser.parse_args().runs
    if runs < 1:
        parser.error("--runs must be at least 1")
    sys.exit(0 if report(rows(runs)) else 1)


def _work(module: str, name: str, keywords: str) -> None:
    work = getattr(import_module(module), name)(**json.loads(keywords))
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(json.dumps({"wall": wall, "cpu": cpu, "result": result}))


if __name__ == "__main__":
    _work(*sys.argv[1:])
