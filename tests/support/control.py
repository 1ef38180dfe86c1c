"""Optimal control written out state by state, with none of the solver's shortcuts."""

import random
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from equiv import Line, Machine, Stage


def random_line(seed, stages, max_backlog):
    """One machine in each stage. A part in process may cost more or less than its components."""
    draw = random.Random(seed)
    return Line(
        tuple(
            Stage(
                (Machine(servers * draw.uniform(0.5, 1), servers=servers),),
                wip_cost=draw.choice([0, 1, 3]),
                stock_cost=draw.choice([0.5, 1, 2]),
            )
            for servers in draw.choices([1, 1, 2], k=stages)
        ),
        demand=draw.uniform(0.3, 0.5),
        backorder_cost=draw.choice([2, 6]),
        feeds=(3, 3) if stages == 3 and seed % 2 else None,
        max_backlog=max_backlog,
        lost_sale_cost=0 if max_backlog is None else draw.choice([3, 25]),
    )


def actions(line, state, caps):
    """Each choice of busy servers: its cost for a unit of time, and its moves with their rates.

    The state holds the buffers, and last the net stock. No machine fills a buffer beyond its cap.
    """
    suppliers = [[k - 1 for k in line.topology.suppliers(i + 1)] for i in range(len(state))]
    most = [
        min([stage.machines[0].servers, *(state[k] for k in own)]) * (state[i] < caps[i])
        for i, (stage, own) in enumerate(zip(line.stages, suppliers, strict=True))
    ]
    net, is_full = state[-1], line.max_backlog is not None and state[-1] == -line.max_backlog
    for busy in product(*(range(count + 1) for count in most)):
        cost = line.stages[-1].stock_cost * max(net, 0) + line.backorder_cost * max(-net, 0)
        cost += is_full * line.demand * line.lost_sale_cost
        moves = [] if is_full else [((*state[:-1], net - 1), line.demand)]
        for i, (stage, own) in enumerate(zip(line.stages, suppliers, strict=True)):
            sets = min((state[k] for k in own), default=busy[i])
            cost += min(
                stage.wip_cost * released
                + sum(line.stages[k].stock_cost * (state[k] - released) for k in own)
                for released in (busy[i], sets)
            )
            if busy[i]:
                after = tuple(x + (k == i) - (k in own) for k, x in enumerate(state))
                moves.append((after, busy[i] / stage.machines[0].mean))
        yield cost, moves


def linear_program(line, caps, shortage=None, short_below=1):
    """The least cost on a box, over the shares of time in each state and action (Manne 1960)."""
    ranges = [*(range(cap + 1) for cap in caps[:-1]), range(-line.max_backlog, caps[-1] + 1)]
    index = {state: number for number, state in enumerate(product(*ranges))}
    costs, short, entries = [], [], []
    for state, number in index.items():
        for cost, moves in actions(line, state, caps):
            column = len(costs)
            costs.append(cost)
            short.append(float(state[-1] < short_below))
            entries.append((1, len(index), column))
            for after, rate in moves:
                entries += [(rate, index[after], column), (-rate, number, column)]
    values, *cells = zip(*entries, strict=True)
    balance = sparse.csr_array((values, cells), (len(index) + 1, len(costs)))
    limit = {} if shortage is None else {"A_ub": [short], "b_ub": [shortage]}
    total = np.r_[np.zeros(len(index)), 1]
    exact = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    solution = linprog(costs, A_eq=balance, b_eq=total, options=exact, **limit)
    assert solution.success
    return solution.fun
