"""The transition rates between the states of a system."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from equiv.evaluation.exact.stage_states import is_plain, stage_states
from equiv.evaluation.exact.states import States, spread
from equiv.evaluation.line import Floats, Integers
from equiv.evaluation.pull_system import PullSystem
from equiv.runtime import clock

Transitions = tuple[Integers, Integers, Floats]  # from where, to where, and at what rate
_ROUNDING = 1e-17


class _Moves:
    """Transitions in the making: where each starts, its rate, and the layouts that it leads to."""

    def __init__(self, source: Integers, rate: Floats, layouts: dict[int, Integers]) -> None:
        self.source, self.rate, self.layouts = source, rate, layouts

    def taken(self, rows: Integers) -> "_Moves":
        layouts = {stage: each[rows] for stage, each in self.layouts.items()}
        return _Moves(self.source[rows], self.rate[rows], layouts)

    def through(
        self, stage: int, matrix: sparse.csr_array, where: Integers | None = None
    ) -> "_Moves":
        """Each branches as the matrix says, or stays as it is outside `where`."""
        before = self.layouts[stage]
        moving = np.ones(len(before), bool) if where is None else where > 0
        rows, steps = spread(np.where(moving, np.diff(matrix.indptr)[before], 1))
        moved, chosen = self.taken(rows), moving[rows]
        entries = (matrix.indptr[before[rows]] + steps)[chosen]
        moved.layouts[stage][chosen] = matrix.indices[entries]
        moved.rate[chosen] *= matrix.data[entries]
        return moved


class Generator:
    """Matrices lead from row to column, among the states that last for some time.

    A state with a batch at a machine that takes no time is vanishing (Ajmone Marsan, Balbo and
    Conte 1984). It is left out, and what leads to it leads on to where its instant steps end.
    """

    def __init__(self, system: PullSystem, states: States) -> None:
        self._system, self._states = system, states
        self._insides = {
            k: stage_states(stage, int(states.wip[k].max()))
            for k, stage in enumerate(system.line.stages)
            if not is_plain(stage)
        }
        self.column, rest = spread(states.counts)
        self._layouts = {}
        for k, inside in reversed(self._insides.items()):
            batches = states.wip[k, self.column]
            rest, own = np.divmod(rest, inside.counts[batches])
            self._layouts[k] = inside.first[batches] + own
        self._lasts = np.ones(len(rest), bool)
        self._instant = None
        if not all(machine.mean for machine in system.line.machines):
            odds = self._matrix(self._work(instant=True))
            self._lasts = odds.sum(axis=1) == 0
            self._instant = sparse.diags_array(1 / (odds.sum(axis=1) + self._lasts)) @ odds

    def batches_at(self, stage: int, machines: NDArray[np.bool_]) -> Integers:
        """In each state, at the chosen machines of a stage, which counts from 0."""
        if stage not in self._insides:
            return np.asarray(self._states.wip[stage, self.column] * machines[0])
        return np.asarray(self._insides[stage].present[:, machines].sum(1)[self._layouts[stage]])

    def spread(self, chances: Floats) -> Floats:
        """From the states that last to all."""
        everywhere = np.zeros(len(self._lasts))
        everywhere[self._lasts] = chances
        return everywhere

    def with_poisson_demand(self) -> sparse.csr_array:
        """The rates, without a diagonal. At the lowest stock, demand is lost."""
        rate = self._system.line.demand
        demands = [self._demands(rate)] if rate else []
        return self._lasting(self._matrix(chain(demands, self._work())))

    def apart(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The rates of the machines, and the chances of where a demand leads."""
        work, demand = (self._lasting(self._matrix(x)) for x in (self._work(), [self._demands(1)]))
        return work, sparse.csr_array(demand + sparse.diags_array(1 - demand.sum(axis=1)))

    def _matrix(self, transitions: Iterable[Transitions]) -> sparse.csr_array:
        sources, targets, values = zip(*transitions, strict=True)
        size = len(self.column)
        rows, columns = (np.concatenate(each, dtype=np.int32) for each in (sources, targets))
        return sparse.csr_array(
            (np.concatenate(values) * (rows != columns), (rows, columns)), (size, size)
        )

    def _lasting(self, matrix: sparse.csr_array) -> sparse.csr_array:
        if self._instant is None:
            return matrix
        flow = matrix[self._lasts]
        arrived = flow[:, self._lasts]
        # Rework at such a machine may go on for ever, with a chance that falls geometrically.
        negligible = _ROUNDING * flow.data[flow.data > 0].min(initial=math.inf)
        while flow.data.max(initial=0) > negligible:
            clock.tick()
            flow = flow @ self._instant
            arrived += flow[:, self._lasts]
        return sparse.csr_array(arrived - sparse.diags_array(arrived.diagonal()))

    def _from(self, chosen: NDArray[Any], rate: float = 1) -> _Moves:
        source = np.flatnonzero(chosen)
        layouts = {stage: each[source] for stage, each in self._layouts.items()}
        return _Moves(source, np.full(len(source), float(rate)), layouts)

    def _demands(self, rate: float) -> Transitions:
        net_stock = self._states.net_stock
        moves = self._from(net_stock[self.column] > net_stock[-1], rate)
        return self._arrived(moves, np.full(self._system.stages, -1))

    def _work(self, instant: bool = False) -> Iterator[Transitions]:
        system, states = self._system, self._states
        unchanged = np.zeros(system.stages, np.int64)
        for k, stage in enumerate(system.line.stages):
            if instant and all(machine.mean for machine in stage.machines):
                continue
            clock.tick()
            batches = states.wip[k, self.column]
            moves = busy = self._from(batches * self._lasts)
            if k in self._insides:
                steps = self._insides[k].instant if instant else self._insides[k].timed
                yield self._arrived(busy.through(k, steps.progress), unchanged)
                moves = busy.through(k, steps.done)
            else:
                moves.rate *= (
                    np.minimum(batches[busy.source], stage.machines[0].servers) / stage.loads[0]
                )
            change = unchanged.copy()
            change[k] = system.batch(k + 1)
            if system.line.demand is None:
                change -= change[-1]  # all counts are relative to that of the last stage
            yield self._arrived(moves, change, k)

    def _arrived(self, moves: _Moves, change: Integers, finished: int | None = None) -> Transitions:
        """Change the completions, and let in the batches that the policy then releases."""
        states = self._states
        columns = (
            np.unique(self.column[moves.source]) if self._insides else self.column[moves.source]
        )
        leads_to = np.zeros(len(states.counts), np.int64)
        leads_to[columns] = states.index(states.completed[:, columns] + change[:, None])
        for k, inside in self._insides.items():
            released = states.wip[k, leads_to] - states.wip[k] + (k == finished)
            for earlier in range(int(released[columns].max(initial=0))):
                moves = moves.through(
                    k, inside.arrive, released[self.column[moves.source]] - earlier
                )
        column = leads_to[self.column[moves.source]]
        within = np.zeros(len(column), np.int64)
        for k, inside in self._insides.items():
            batches = states.wip[k, column]
            within = within * inside.counts[batches] + moves.layouts[k] - inside.first[batches]
        return moves.source, states.first[column] + within, moves.rate
