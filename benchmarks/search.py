"""`design ks conwip gks` on twelve lines against release 0.1, and a time study against one `check`.

The release comes from this repository's history. Each line is run once, and all take about an hour.
After ten minutes of CPU the release is stopped as by Ctrl-C, and only finished designs compare.
"""

import io
import json
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.design_lines import PROBLEMS, TIME_STUDY
from benchmarks.measure import GIGABYTE, ROOT, Cost, Row, command, main, timed, within

RELEASE, POLICIES = "cd262c9", ("ks", "conwip", "gks")
# Simulated costs this close, beyond their intervals, are ones that a design does not tell apart.
_INDIFFERENCE, _ROUNDING = 1e-3, 1e-5
_STOPPED = """
import runpy, signal, sys
signal.signal(signal.SIGPROF, lambda *_: signal.raise_signal(signal.SIGINT))
signal.setitimer(signal.ITIMER_PROF, 600)
try:
    runpy.run_module("equiv", run_name="__main__")
except SystemExit as end:
    sys.exit(0 if end.code == 3 else end.code)
"""


def _design(policies: Sequence[str], name: str, folder: Path) -> list[str]:
    text, goal = PROBLEMS[name]
    (line := folder / "line.csv").write_text(text, encoding="utf-8")
    options = [f"--{key.replace('_', '-')}={value}" for key, value in goal.items()]
    return ["-m", "equiv", "design", *policies, f"--line={line}", *options, "--json", "--jobs=1"]


def _designs(cost: Cost) -> dict[str, Any]:
    return {each["policy"]: each for each in json.loads(cost.result)["designs"]}


def _doubt(design: Any) -> float:
    if design["method"] == "exact":
        return _ROUNDING * design["cost"]
    return design["measures"]["error"]["cost"] + _INDIFFERENCE * design["cost"]


def line_row(name: str, ours: Cost, peer: Cost) -> Row:
    stopped = "" if json.loads(peer.result)["complete"] else ", peer stopped early"
    return timed(name + stopped, ours, peer, 1)


def compared(costs: dict[str, tuple[Cost, Cost]]) -> Iterator[Row]:
    """From ours and the release's, for each line."""
    median = statistics.median(ours.cpu / peer.cpu for ours, peer in costs.values())
    yield Row("median ratio", "", "", f"{median:.3g}", "≤ 0.2", median <= 0.2)
    pairs = [
        (_designs(ours)[policy], theirs)
        for ours, peer in costs.values()
        for policy, theirs in _designs(peer).items()
        if theirs["complete"]
    ]
    gaps = [(a["cost"] - b["cost"], _doubt(a) + _doubt(b)) for a, b in pairs]
    dearer = sum(gap > doubt for gap, doubt in gaps)
    cheaper = sum(-gap > doubt for gap, doubt in gaps)
    counts = str(dearer), str(cheaper)
    yield Row(f"the dearer design, of {len(pairs)}", *counts, "", "0", not dearer)
    proved = (str(sum(pair[side]["optimal"] for pair in pairs)) for side in (0, 1))
    kept = all(a["optimal"] or not b["optimal"] for a, b in pairs)
    yield Row("designs proved optimal", *proved, "", "none lost", kept)
    largest = max((ours for ours, _ in costs.values()), key=lambda each: each.memory)
    yield within("most memory", largest, 2 * GIGABYTE)


def time_study(runs: int, folder: Path) -> Row:
    ours = command(_design(["ks"], TIME_STUDY, folder), runs)
    check = command(["-m", "equiv", "check", "gks", "ek"], runs)
    return timed("`design ks` on the line of 5 stages; `check gks ek`", ours, check, 20)


def _unpack_release(folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def rows(runs: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as temporary:
        _unpack_release(release := Path(temporary))
        # Both sides first compile their loops.
        for method in ("exact", "simulate"):
            arguments = [*_design(["conwip"], next(iter(PROBLEMS)), release), f"--method={method}"]
            command(arguments, 1), command(arguments, 1, release)
        yield time_study(runs, release)
        costs = {}
        for name in PROBLEMS:
            arguments = _design(POLICIES, name, release)
            peer = command(["-c", _STOPPED, *arguments[2:]], 1, release)
            costs[name] = command(arguments, 1), peer
            yield line_row(name, *costs[name])
        yield from compared(costs)


if __name__ == "__main__":
    main(rows, __doc__)
