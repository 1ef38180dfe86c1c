"""`design optimal` on three stages at 80% load, against one `check` and against Storm.

Storm gets the last box of our search, and no part of the work that found it. It solves one process
to its default error of 1e-6, so a further row has us solve just that process to that error.
"""

import json
import math
import statistics
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.control_peer import storm_job
from benchmarks.measure import GIGABYTE, Row, call, command, main, timed, within

RATES, DEMAND, PRICE = [1, 1, 1], 0.8, 10
LINES = {
    "balanced": "--rate 1,1,1 --backorder-cost 10",
    "rising costs": "--rate 1,1,1 --wip-cost 0,1,2 --stock-cost 1,2,3 --backorder-cost 10",
    "dear backorders": "--rate 1,1,1 --backorder-cost 50",
    "bottleneck first": "--rate 1,1.5,2 --backorder-cost 10",
    "bottleneck last": "--rate 2,1.5,1 --backorder-cost 10",
    "assembly": "--rate 1,1,1 --feeds 3,3 --wip-cost 1,1,2 --stock-cost 1,1,3 --backorder-cost 10",
    "lost sales": "--rate 1,1,1 --lost-sales --lost-sale-cost 100",
    "service of 95%": "--rate 1,1,1 --service 0.95",
}
_STORM_ERROR = 1e-6


def optimal_job() -> Callable[[], Any]:
    import equiv

    # This loads the compiled code.
    equiv.design("optimal", rate=RATES, demand=DEMAND / 2, backorder_cost=PRICE)

    def work() -> Any:
        result = equiv.design("optimal", rate=RATES, demand=DEMAND, backorder_cost=PRICE)
        return equiv.to_json(result)["optimum"]

    return work


def box_job(caps: list[int], net: list[int]) -> Callable[[], float]:
    """Storm's very process, from no start: a demand beyond the box is dropped at no cost."""
    from dataclasses import replace

    import numpy as np

    from equiv.control.box import Box, model_of
    from equiv.control.growth import crossing
    from equiv.control.iteration import ValueIteration, Work
    from equiv.control.process import Process
    from equiv.evaluation.line import Line, Machine, Stage

    process = Process.of(Line(tuple(Stage((Machine(1 / r),)) for r in RATES), DEMAND, PRICE))

    def solved(box: Box) -> float:
        cut = replace(process, max_backlog=box.depth, lost_sale_price=process.making_price)
        model = model_of(cut, box, False)
        start = np.zeros((len(model.rates), box.shape[-1]))
        iteration = ValueIteration(box, model, start, crossing(process, box), Work(math.inf))
        iteration.refine(1)
        iteration.refine(_STORM_ERROR * iteration.low)
        return iteration.low

    solved(Box((2, 2), 2, 2))
    return lambda: solved(Box(tuple(caps), -net[0], net[1]))


def rows(runs: int) -> Iterator[Row]:
    check = command(["-m", "equiv", "check", "gks", "ek"], max(runs, 3))
    costs = []
    for name, line in LINES.items():
        options = ["--demand", str(DEMAND), *line.split(), "--json"]
        ours = command(["-m", "equiv", "design", "optimal", *options], runs)
        assert json.loads(ours.result)["optimum"]["settled"], name
        costs.append(ours)
        yield timed(f"command, {name}; `check gks ek`", ours, check, 20)
    yield Row("median ratio", "", "", f"{statistics.median(c.cpu for c in costs) / check.cpu:.3g}")
    yield within("most memory", max(costs, key=lambda each: each.memory), 2 * GIGABYTE)
    ours = call(optimal_job, runs)
    box = {"caps": ours.result["box"]["buffers"], "net": ours.result["box"]["net_stock"]}
    storm = call(storm_job, 1, rates=RATES, demand=DEMAND, price=PRICE, **box)
    yield timed(
        f"call, balanced; Storm on {ours.result['box']['states']:,} states", ours, storm, 0.1
    )
    same = call(box_job, runs, **box)
    yield timed("that one box to 1e-6; Storm", same, storm, 0.1)
    agree = math.isclose(same.result, storm.result, rel_tol=1e-5)
    yield Row("its cost", f"{same.result:.5f}", f"{storm.result:.5f}", "", "the same", agree)


if __name__ == "__main__":
    main(rows, __doc__)
