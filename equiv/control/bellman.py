"""Steps of value iteration on a box, compiled. Every inner loop runs along the net stock."""

import numpy as np

from equiv.control.box import NOWHERE, OPEN, TAIL
from equiv.evaluation.compiled import compiled
from equiv.evaluation.line import Floats, Integers


@compiled
def iterate(
    values: Floats,
    following: Floats,
    steps: int,
    step: float,
    demand: float,
    rates: Floats,
    targets: Integers,
    row_costs: Floats,
    column_costs: Floats,
    is_relaxed: bool,
    bottom: int,
    overflow: Floats,
    refund: Floats,
) -> None:
    """Each step adds `step` times the least cost plus drift to every value.

    The two arrays take turns, so the result is in `following` after an odd number of steps.
    """
    rows, columns = values.shape
    top, last = columns - 1, rates.shape[1] - 1
    least = np.empty(columns)
    # numba makes vector instructions only of a loop whose indices cannot be negative.
    span, one = np.uint64(top), np.uint64(1)
    for _ in range(steps):
        for row in range(rows):
            here, new = values[row], following[row]
            cost = row_costs[row]
            new[0] = here[0] + step * (cost + column_costs[0] + demand * overflow[row])
            for k in range(span):
                drift = demand * (here[k] - here[k + one])
                new[k + one] = here[k + one] + step * (cost + column_costs[k + one] + drift)
            if is_relaxed:
                new[top] -= step * demand * max(here[top - 1] - here[top], 0.0)
            for machine in range(last + 1):
                chance, target = step * rates[row, machine], targets[row, machine, 0]
                if target == NOWHERE:
                    continue
                there = values[target]
                for way in range(1, targets.shape[2]):
                    other = targets[row, machine, way]
                    if other == NOWHERE:
                        break
                    for column in range(columns):
                        least[column] = min(there[column], values[other, column])
                    there = least
                shift = np.uint64(machine == last)
                for k in range(one, span + one - shift):
                    new[k] += chance * min(there[k + shift] - here[k], 0.0)
                first = there[shift]
                if machine == last:
                    if bottom == OPEN:
                        first = min(first, there[0])
                    elif bottom == TAIL:
                        first = max(first, there[0] - refund[target])
                    if is_relaxed:
                        new[top] += chance * min(there[top] - here[top], 0.0)
                change = first - here[0]
                new[0] += chance * (change if bottom == TAIL else min(change, 0.0))
        values, following = following, values
