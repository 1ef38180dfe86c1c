"""`equiv check` as a library call and as a whole command."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

from benchmarks.measure import Cost, call, command

EIGHT = ("bss", "conwip", "echelon", "eck", "ek", "gks", "hybrid", "ks")
# Each pair, with shared parameters and with independent ones.
QUESTIONS = [(a, b, apart) for a, b in combinations(EIGHT, 2) for apart in (False, True)]


def question_name(a: str, b: str, independent: bool) -> str:
    return f"{a} {b} --independent" if independent else f"{a} {b}"


def check_job(a: str, b: str, **options: Any) -> Callable[[], str]:
    from equiv import check

    def work() -> str:
        result = check(a, b, timeout=None, **options)
        if result.exit_code or result.method not in ("symbolic", "sweep"):
            raise RuntimeError(f"no exact answer: {result.limitation}")
        return result.verdict

    return work


def check_call(a: str, b: str, runs: int, **options: Any) -> Cost:
    """Everything but the imports: files, forms, regions, witnesses and spot checks."""
    return call(check_job, runs, a=a, b=b, **options)


def check_command(a: str, b: str, runs: int, **options: Any) -> Cost:
    flags = [
        f"--{name}" if value is True else f"--{name}={value}"
        for name, value in options.items()
        if value is not False
    ]
    return command(["-m", "equiv", "check", a, b, *flags], runs)
