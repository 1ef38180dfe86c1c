"""Checks with given batch sizes, against the same checks without batches."""

from collections.abc import Iterator
from itertools import product

from benchmarks.jobs import check_call, check_command
from benchmarks.measure import GIGABYTE, Cost, Row, main, timed, within

_PAIRS = (
    ("gks", "ek", {}),
    ("echelon", "ik", {"independent": True}),
    ("installation_qr", "echelon_qr", {"independent": True}),
)
_SMALL, _LARGE = "4,2,1", "4000,2000,1000"
_CHAINS = (_SMALL, "12,6,6,2,1", "2,2,2,2,1,1,1,1", "8,8,4,4,2,2,1,1", "128,64,32,16,8,4,2,1")
_WAYS = {"command": check_command, "call": check_call}


def rows(runs: int) -> Iterator[Row]:
    batched: list[Cost] = []
    for (a, b, options), (way, check) in product(_PAIRS, _WAYS.items()):
        name = f"`{a}` `{b}` {way}"
        plain: dict[int, Cost] = {}
        costs: dict[str, Cost] = {}
        for chain in _CHAINS:
            stages = len(chain.split(","))
            if stages not in plain:
                plain[stages] = check(a, b, runs, stages=stages, **options)
            costs[chain] = check(a, b, runs, batch=chain, **options)
            yield timed(f"{name}, {chain}", costs[chain], plain[stages], most=10)
        large = check(a, b, runs, batch=_LARGE, **options)
        yield timed(f"{name}, {_LARGE} against {_SMALL}", large, costs[_SMALL], most=2)
        batched += [*costs.values(), large]
    yield within("most memory with batches", max(batched, key=lambda cost: cost.memory), GIGABYTE)


if __name__ == "__main__":
    main(rows, __doc__)
