"""Proofs for every N against a check at one large N, and `verify` against one `check`."""

from collections.abc import Iterator

from benchmarks.jobs import check_call, check_command
from benchmarks.measure import GIGABYTE, Row, command, main, timed, within


def rows(runs: int) -> Iterator[Row]:
    claim = {"expect": "b_dominates"}
    for label, run in (("call", check_call), ("command", check_command)):
        general = run("gks", "ek", runs, stages="all", **claim)
        fixed = run("gks", "ek", runs, stages=30, **claim)
        yield timed(f"{label}: `ek` dominates `gks` for every N, against N = 30", general, fixed, 1)
    yield within("every N, memory", general, GIGABYTE)
    unit = check_command("gks", "ek", runs)
    others = [
        f"proofs/{each}" for each in ("assembly", "blocking", "demand", "further", "published")
    ]
    verify = command(["-m", "equiv", "verify", *others], runs)
    yield timed("`verify proofs` without the atlas, against `check gks ek`", verify, unit, 10)
    atlas = command(["-m", "equiv", "verify", "proofs/atlas"], runs)
    yield timed("`verify proofs/atlas`, against `check gks ek`", atlas, unit)
    yield within("`verify`, memory", max(verify, atlas, key=lambda cost: cost.memory), GIGABYTE)


if __name__ == "__main__":
    main(rows, __doc__)
