"""Base stock on constant delays, as a call, against stockpyl on its own serial instances.

stockpyl needs NumPy below 2, so it has an environment of its own. STOCKPYL_PYTHON names its Python.
"""

import os
import sys
from collections.abc import Callable, Iterator

from benchmarks.measure import Row, call, main, timed
from benchmarks.published.base_stock import INSTANCES, Instance

# Each side first solves this one, so that neither is charged for what it loads late.
_WARM_UP = Instance("", (1, 1), (1, 1), 1, 2, (), 0)


def design_job(name: str) -> Callable[[], tuple[int, ...]]:
    import equiv

    def levels(instance: Instance) -> tuple[int, ...]:
        [best] = equiv.design("bss", line=instance.line(), jobs=1).designs
        assert best.optimal
        return instance.echelon_levels(best.parameters["S"])

    levels(_WARM_UP)
    return lambda: levels(INSTANCES[name])


def stockpyl_job(name: str) -> Callable[[], list[int]]:
    from stockpyl.demand_source import DemandSource
    from stockpyl.ssm_serial import optimize_base_stock_levels

    def levels(instance: Instance) -> list[int]:
        nodes = list(range(len(instance.holding), 0, -1))
        found, _ = optimize_base_stock_levels(
            num_nodes=len(nodes),
            node_order_in_system=nodes,
            node_order_in_lists=nodes,
            echelon_holding_cost=list(instance.holding),
            lead_time=list(instance.lead_times),
            stockout_cost=instance.backorder_cost,
            demand_source=DemandSource(type="P", mean=instance.demand),
        )
        return [int(found[node]) for node in nodes]

    levels(_WARM_UP)
    return lambda: levels(INSTANCES[name])


def rows(runs: int) -> Iterator[Row]:
    python = os.environ.get("STOCKPYL_PYTHON") or sys.exit(__doc__)
    for name, instance in INSTANCES.items():
        ours, peer = call(design_job, runs, name=name), call(stockpyl_job, runs, python, name=name)
        assert ours.result == peer.result, name
        yield timed(instance.source, ours, peer, 1)


if __name__ == "__main__":
    main(rows, __doc__)
