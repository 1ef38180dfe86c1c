"""The regions of `gks` and `ek` without batches, against a polyhedral comparison with islpy."""

from collections.abc import Iterator

from benchmarks import polyhedral
from benchmarks.jobs import check_call, check_command
from benchmarks.measure import GIGABYTE, Row, call, command, main, timed, within

_SOLVERS = ("z3", "sympy", "networkx")


def _solvers_imported(argument: str) -> Row:
    script = (
        "import runpy, sys\n"
        f"sys.argv[1:] = [{argument!r}]\n"
        "try: runpy.run_module('equiv', run_name='__main__')\n"
        f"finally: print(sum(name in sys.modules for name in {_SOLVERS}))"
    )
    count = command(["-c", script], runs=1).result.split()[-1]
    return Row(f"solvers that `equiv {argument}` imports", count, target="0", met=count == "0")


def rows(runs: int) -> Iterator[Row]:
    agrees = call(polyhedral.agreement_job, runs=1, most=8).result
    yield Row("islpy finds our three regions, N = 2 to 8", "", target="same sets", met=agrees)

    ours = {n: check_call("gks", "ek", runs, stages=n) for n in (8, 12, 15, 30)}
    peer = call(polyhedral.regions_job, runs, stages=8, method="by values")
    yield timed("N = 8, against islpy by values", ours[8], peer, most=1 / 20)
    yield timed("N = 30, against islpy by values at N = 8", ours[30], peer, most=1)
    for n in (8, 12, 15):
        quicker = call(polyhedral.regions_job, runs, stages=n, method="by terms")
        yield timed(f"N = {n}, against islpy by terms", ours[n], quicker)
    yield timed("N = 30, against our N = 15", ours[30], ours[15], most=16)
    yield within("N = 30, memory", ours[30], GIGABYTE)

    whole = check_command("gks", "ek", runs, stages=3)
    imports = command(["-c", f"import {', '.join(_SOLVERS)}, click"], runs)
    yield timed("command at N = 3, against the imports", whole, imports, most=1.5)
    yield from map(_solvers_imported, ("--help", "list"))

    for n in range(2, 7):
        cost = check_command("gks", "ek", runs, stages=n, independent=True)
        yield timed(f"command with `--independent`, N = {n}", cost)


if __name__ == "__main__":
    main(rows, __doc__)
