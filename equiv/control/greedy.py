"""The control that is greedy for given values, and where it keeps the line.

This steers the growth of the box and the multiplier, and frames the pictures. No bound rests on it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from equiv.control.box import NOWHERE, OPEN, TAIL, Model
from equiv.evaluation.exact.stationary import stationary
from equiv.evaluation.line import Floats, Integers


def completions(model: Model, values: Floats, machine: int) -> tuple[NDArray[np.bool_], Integers]:
    """By row and column, whether the machine works, and the state to which a completion leads."""
    columns = np.arange(values.shape[1])
    choices = [columns]
    if machine == model.rates.shape[1] - 1:
        choices = [np.minimum(columns + 1, columns[-1])]
        if model.bottom == OPEN:
            choices.append(np.where(columns == 0, 0, choices[0]))
    targets, flat = model.targets[:, machine], values.ravel()
    rows = np.where(targets == NOWHERE, targets[:, :1], targets).clip(0)
    best = rows[:, :1] * len(columns) + choices[0]
    for row in rows.T:
        for column in choices:
            other = row[:, None] * len(columns) + column
            best = np.where(flat[other] < flat[best], other, best)
    works = flat[best] < values
    if model.bottom == TAIL:
        works[:, 0] = True
    if machine == model.rates.shape[1] - 1 and not model.is_relaxed:
        works[:, -1] = False
    return works & (model.rates[:, machine, None] > 0), best


def occupancy(model: Model, values: Floats) -> Floats:
    """The long-run share of time in each state. A backlog beyond the box counts as its deepest."""
    rates = _chain(model, values)
    count, labels = csgraph.connected_components(rates, connection="strong")
    sources, targets = rates.nonzero()
    is_left = np.zeros(count, bool)
    is_left[labels[sources][labels[sources] != labels[targets]]] = True
    # Of several closed classes, that with the least value is where a control would rather be.
    closed = np.flatnonzero(~is_left[labels])
    states = np.flatnonzero(labels == labels[closed[np.argmin(values.ravel()[closed])]])
    shares = np.zeros(values.size)
    shares[states] = stationary(rates[states][:, states])[0]
    return shares.reshape(values.shape)


def _chain(model: Model, values: Floats) -> sparse.csr_array:
    states = np.arange(values.size).reshape(values.shape)
    falls = np.ones(values.shape, bool)
    falls[:, 0] = False
    if model.is_relaxed:
        falls[:, -1] = values[:, -2] <= values[:, -1]
    moves = [(np.full(np.count_nonzero(falls), model.demand), states[falls], states[falls] - 1)]
    for machine in range(model.rates.shape[1]):
        works, target = completions(model, values, machine)
        works &= target != states
        rate = np.broadcast_to(model.rates[:, machine, None], values.shape)
        moves.append((rate[works], states[works], target[works]))
    rates, sources, targets = map(np.concatenate, zip(*moves, strict=True))
    ends = sources.astype(np.int32), targets.astype(np.int32)
    return sparse.csr_array((rates, ends), (values.size, values.size))
