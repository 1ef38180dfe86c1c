"""A finite box of states, and the two processes on it that bound the line's least cost.

A row of a box holds the buffers of all machines but the last, and a column the net stock.

In the *relaxed* process, a state on a face stands for all states beyond it, at the least of their
costs, and the control chooses when the line comes back. So no control of the line costs less.
In the *restricted* process no machine fills a buffer beyond its face, and a backlog deeper than
the box is charged by `tail.py`. So each of its controls is one of the line.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from equiv.control.process import Process
from equiv.evaluation.line import Floats, Integers

# What the first column, the deepest backlog, stands for.
FULL = 0  # the line's own limit: a further demand is lost
OPEN = 1  # any deeper backlog, for as long as the control likes
TAIL = 2  # the start of the tail, where every machine works that can
NOWHERE = -1


class Box(NamedTuple):
    """Buffers run from 0 to their `caps`, and the net stock from -`depth` to `top`."""

    caps: tuple[int, ...]
    depth: int
    top: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (*(cap + 1 for cap in self.caps), self.depth + self.top + 1)

    @property
    def states(self) -> int:
        return math.prod(self.shape)

    @property
    def buffers(self) -> Integers:
        """For each row, the parts in each buffer."""
        rows = math.prod(self.shape[:-1])
        return np.indices(self.shape[:-1], np.int64).reshape(len(self.caps), rows).T

    @property
    def net_stock(self) -> Integers:
        return np.arange(-self.depth, self.top + 1)


class Model(NamedTuple):
    """A process on a box, as the arrays that value iteration reads."""

    demand: float
    rates: Floats  # by row and machine; 0 where the machine cannot work
    targets: Integers  # by row and machine, the rows to which a completion may lead, then NOWHERE
    row_costs: Floats
    column_costs: Floats
    is_relaxed: bool
    bottom: int
    overflow: Floats  # by row, the charge for a demand that goes into the tail
    refund: Floats  # by row, the credit for a completion within the tail


def model_of(process: Process, box: Box, is_relaxed: bool) -> Model:
    """A restricted one whose bottom is `TAIL` still lacks its charges."""
    rates, targets = _moves(process, box, is_relaxed)
    bottom = FULL if box.depth == process.max_backlog else OPEN if is_relaxed else TAIL
    costs = _row_costs(process, box), _column_costs(process, box, bottom)
    free = np.zeros(len(rates))
    return Model(process.demand, rates, targets, *costs, is_relaxed, bottom, free, free)


def _moves(process: Process, box: Box, is_relaxed: bool) -> tuple[Floats, Integers]:
    buffers, nodes = box.buffers, process.nodes
    rows, on_face = np.arange(len(buffers)), buffers == box.caps
    strides = [math.prod(box.shape[axis + 1 : -1]) for axis in range(len(box.caps))]
    ways = 2 ** max(len(node.suppliers) for node in nodes) if is_relaxed else 1
    rates = np.zeros((len(rows), len(nodes)))
    targets = np.full((len(rows), len(nodes), ways), NOWHERE, np.int64)
    for number, node in enumerate(nodes):
        busy = buffers[:, node.suppliers].min(axis=1, initial=node.servers)
        target = rows - sum(strides[each] for each in node.suppliers)
        if number < len(box.caps):
            target = target + strides[number] * ~on_face[:, number]
            if not is_relaxed:
                busy[on_face[:, number]] = 0
        rates[:, number] = node.rate * busy
        # A supplier's buffer on its face may hold more than it shows, and so stay there.
        choices = (False, True) if is_relaxed else (False,)
        found = np.zeros(len(rows), np.int64)
        for stays in product(choices, repeat=len(node.suppliers)):
            staying = [each for each, stay in zip(node.suppliers, stays, strict=True) if stay]
            able = (busy > 0) & on_face[:, staying].all(axis=1)
            targets[able, number, found[able]] = target[able] + sum(strides[k] for k in staying)
            found += able
    return rates, targets


def _row_costs(process: Process, box: Box) -> Floats:
    """Parts wait where that is cheaper: in their buffers, or as whole sets in the next stage.

    The suppliers of a machine share one cap, so no state beyond a face costs less than on it.
    """
    buffers = box.buffers
    costs = buffers @ np.array([node.buffer_price for node in process.nodes[:-1]], float)
    for node in process.nodes:
        if node.suppliers:
            costs += min(process.markup(node), 0) * buffers[:, node.suppliers].min(axis=1)
    return np.asarray(costs + process.demand * process.making_price)


def _column_costs(process: Process, box: Box, bottom: int) -> Floats:
    net = box.net_stock
    costs = np.where(net > 0, process.nodes[-1].buffer_price, -process.backorder_price) * net
    costs = costs + float(process.shortage_price) * (net < process.short_below)
    if bottom == FULL:
        costs[0] += process.losing_cost
    elif bottom == OPEN and process.max_backlog is not None:
        deeper = process.backorder_price * (process.max_backlog - box.depth)
        costs[0] += min(deeper + process.losing_cost, 0)
    return np.asarray(costs)
