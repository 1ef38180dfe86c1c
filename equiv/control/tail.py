"""An upper bound on what a backlog deeper than the box costs, by a quadratic Lyapunov function.

At k demands beyond the box, every machine works that can, and a state's value is taken to be
h(row) + k * slope(row) + k² * curvature. These are chosen so that cost plus drift never rises with
k. The box's first column then answers for all k.
"""

import numpy as np
from scipy import sparse

from equiv.control.box import Model
from equiv.control.process import Process
from equiv.evaluation.line import Floats
from equiv.runtime import clock

_STEPS_IN_A_ROUND, _ROUNDS = 50, 2000
# Any throughput above demand gives a valid bound. This share of the best margin gives a good one.
_SHARE_OF_MARGIN = 0.7
_ROUNDING = 1e-6


def with_tail(process: Process, model: Model) -> Model | None:
    """None if the caps leave the line too slow to work off a backlog."""
    lag, throughput = _saturated(process, model)
    margin = throughput * (1 - _ROUNDING) - process.demand
    if margin <= 0:
        return None
    curvature = process.backorder_price / (2 * margin)
    # With this slope, to stay in the tail earns more in refunds than it costs.
    dearest = model.row_costs.max() + model.column_costs[0]
    least = (dearest + (process.demand + throughput) * curvature) / margin
    # A demand that is lost at the far end of the tail must cost no more than one that waits.
    slope = 2 * curvature * lag + max(least, process.lost_sale_price)
    return model._replace(overflow=slope + curvature, refund=slope - curvature)


def _saturated(process: Process, model: Model) -> tuple[Floats, float]:
    """Each row's lag in parts, and a rate at which backlog plus lag falls in every row.

    They come from value iteration on the throughput of the line that never runs out of demand.
    """
    rows, machines = np.nonzero(model.rates)
    size, output = len(model.rates), model.rates[:, -1]
    moves = (model.rates[rows, machines], (rows, model.targets[rows, machines, 0]))
    generator = sparse.csr_array(moves, (size, size)) - sparse.diags_array(model.rates.sum(axis=1))
    lag = np.zeros(size)
    for _ in range(_ROUNDS):
        clock.tick()
        margins = output - generator @ lag - process.demand
        if margins.max() <= 0 or margins.min() >= _SHARE_OF_MARGIN * margins.max():
            break
        for _ in range(_STEPS_IN_A_ROUND):
            lag += (generator @ lag - output) / process.event_rate
        lag -= lag.min()
    return lag, float((output - generator @ lag).min())
