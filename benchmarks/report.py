"""The catalogue's report at N = 3, against one `check`, and two workers against one."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, command, main, timed


def rows(runs: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{jobs}.html") for jobs in (1, 2)]
        one, two = (
            command(["-m", "equiv", "report", f"--jobs={jobs}", f"--output={path}", "--json"], runs)
            for jobs, path in enumerate(files, 1)
        )
        same = files[0].read_bytes() == files[1].read_bytes() and one.result == two.result
    pairs = json.loads(one.result)["pairs"]
    cells = [cell for pair in pairs for cell in (pair["verdict"], pair["families"]["relation"])]
    count = cells.count("undecided")
    yield Row(f"undecided cells, of {len(cells)}", str(count), target="0", met=count == 0)
    check = command(["-m", "equiv", "check", "gks", "ek"], runs)
    yield timed("`report` in one process, against `check gks ek`", one, check, most=30)
    gain = one.wall / two.wall
    walls = f"{two.wall:.2f} s", f"{one.wall:.2f} s"
    yield Row("two workers against one, by wall time", *walls, f"{gain:.3g}", "≥ 1.6", gain >= 1.6)
    yield Row("two workers write the bytes that one does", "", target="same", met=same)


if __name__ == "__main__":
    main(rows, __doc__)
