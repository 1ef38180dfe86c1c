"""The regions of the 56 questions at one N, against a polyhedral comparison with islpy."""

from collections.abc import Iterator
from subprocess import CalledProcessError

from benchmarks import polyhedral
from benchmarks.jobs import QUESTIONS, check_call, check_command, question_name
from benchmarks.measure import Row, call, command, main, spread, timed

_SOLVERS = ("z3", "sympy", "networkx")
_PATIENCE = 10  # seconds


def _solvers_imported(argument: str) -> Row:
    script = (
        "import runpy, sys\n"
        f"sys.argv[1:] = [{argument!r}]\n"
        "try: runpy.run_module('equiv', run_name='__main__')\n"
        f"finally: print(sum(name in sys.modules for name in {_SOLVERS}))"
    )
    count = command(["-c", script], runs=1).result.split()[-1]
    return Row(f"solvers that `equiv {argument}` imports", count, target="0", met=count == "0")


def _against_islpy(runs: int) -> Iterator[Row]:
    agree = call(polyhedral.agreement_job, runs=1, questions=QUESTIONS, stages=4).result
    found = f"{agree} of {len(QUESTIONS)}"
    yield Row("islpy finds our three regions at N = 4", found, met=agree == len(QUESTIONS))
    ratios, late = {}, 0
    for a, b, independent in QUESTIONS:
        options = {"stages": 12, "independent": independent}
        ours = check_call(a, b, runs, **options).cpu
        try:
            peer = call(polyhedral.regions_job, runs, a=a, b=b, most=_PATIENCE, **options).cpu
        except CalledProcessError:
            peer, late = _PATIENCE, late + 1
        ratios[question_name(a, b, independent)] = ours / peer
    yield Row(f"N = 12: islpy is stopped at {_PATIENCE} s", f"{late} of {len(ratios)}")
    yield Row(
        "N = 12: we are the quicker", f"{sum(r < 1 for r in ratios.values())} of {len(ratios)}"
    )
    yield from spread("N = 12, against islpy", ratios)


def rows(runs: int) -> Iterator[Row]:
    whole = check_command("gks", "ek", runs, stages=3)
    imports = command(["-c", f"import {', '.join(_SOLVERS)}, click"], runs)
    yield timed("command at N = 3, against the imports", whole, imports, most=1.5)
    yield from map(_solvers_imported, ("--help", "list"))
    yield from _against_islpy(runs)


if __name__ == "__main__":
    main(rows, __doc__)
