"""Answers for every N and on long lines, as commands, in units of `equiv check gks ek`."""

from collections.abc import Iterator, Mapping

from benchmarks.jobs import EIGHT, QUESTIONS, check_command, question_name
from benchmarks.measure import GIGABYTE, Cost, Row, command, main, spread, timed, within
from equiv.model.catalogue import in_groups
from equiv.model.policy import CLASSIC

_PATIENCE = 600  # seconds, so that other load changes no answer


def rows(runs: int) -> Iterator[Row]:
    unit = check_command("gks", "ek", max(runs, 5))
    yield timed("the unit", unit)
    costs: list[Cost] = []

    def in_units(measure: str, found: Mapping[str, Cost], most: int) -> Iterator[Row]:
        costs.extend(found.values())
        return spread(measure, {name: cost.cpu / unit.cpu for name, cost in found.items()}, most)

    for stages, most in (("all", 20), (30, 10)):
        options = {"stages": stages, "timeout": _PATIENCE}
        checks = {
            question_name(a, b, apart): check_command(a, b, runs, independent=apart, **options)
            for a, b, apart in QUESTIONS
        }
        yield from in_units(f"`check -n {stages}`", checks, most)
    costs.append(check_command("gks", "ks", runs, stages=100, timeout=_PATIENCE))
    yield timed("`check gks ks -n 100`", costs[-1], unit, most=20)
    show = ["-m", "equiv", "show", "-n", "30", f"--timeout={_PATIENCE}"]
    yield from in_units("`show -n 30`", {name: command([*show, name], runs) for name in EIGHT}, 10)
    # This one must be decided within the default time limit, or else it exits 3.
    against = [f"--against={policy.name}" for policy in in_groups(CLASSIC)]
    costs.append(command(["-m", "equiv", "classify", "ks+bss", "-n", "10", *against], runs))
    yield timed("`classify ks+bss -n 10` against the classic group", costs[-1], unit)
    yield within("most memory", max(costs, key=lambda cost: cost.memory), GIGABYTE)


if __name__ == "__main__":
    main(rows, __doc__)
