"""A system's Markov chain with its kind of demand, and the steady state.

Gaps in demand with a few phases become part of the state. With many, or a fixed takt, the chain is
watched only at the demands.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from equiv.evaluation.exact.embedded import at_demands
from equiv.evaluation.exact.generator import Generator
from equiv.evaluation.exact.states import States
from equiv.evaluation.exact.stationary import stationary
from equiv.evaluation.line import Floats, Line
from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.times import fitted

_MOST_PHASES = 5


class Distribution(NamedTuple):
    """Over the `States`: as time passes, and as a demand meets them. `error` bounds either sum."""

    in_time: Floats
    at_demand: Floats
    error: float


def is_embedded(line: Line) -> bool:
    return line.has_renewal_demand and not 0 < fitted(1, line.demand_scv).order <= _MOST_PHASES


def demand_phases(line: Line) -> int:
    """For how many states of the chain each of the `States` stands."""
    has_phases = line.has_renewal_demand and not is_embedded(line)
    return fitted(1, line.demand_scv).order if has_phases else 1


class Chain:
    """Its states are those of the generator that last, each with every phase of demand in turn."""

    def __init__(self, system: PullSystem, lowest: int, most: int) -> None:
        self.system, self.phases = system, demand_phases(system.line)
        self.states = States(system, lowest, most, self.phases)
        self.generator = Generator(system, self.states)
        self.size = self.states.size * self.phases
        # How fast demands come in each phase, over their mean rate.
        gap = fitted(1, system.line.demand_scv if self.phases > 1 else 1)
        self._speeds, self._onward = np.array(gap.phases).T
        self.pace = self._speeds * (1 - self._onward)

    def rates(self) -> sparse.csr_array:
        """From row to column, without a diagonal."""
        if self.phases == 1:
            return self.generator.with_poisson_demand()
        work, demand = self.generator.apart()
        rate, identity = self.system.line.demand or 0, sparse.eye_array
        going_on = np.diag((self._speeds * self._onward)[:-1], 1)
        ending = np.outer(self.pace, np.eye(self.phases)[0])
        rates = (
            sparse.kron(work, identity(self.phases), "csr")
            + sparse.kron(identity(work.shape[0]), sparse.csr_array(rate * going_on), "csr")
            + sparse.kron(demand, sparse.csr_array(rate * ending), "csr")
        )
        return sparse.csr_array(rates - sparse.diags_array(rates.diagonal()))

    def steady_state(self, effort: float) -> Distribution:
        line = self.system.line
        if not is_embedded(line):
            return self.distribution(*stationary(self.rates(), effort))
        *found, error = at_demands(
            *self.generator.apart(), line.demand or 1, line.demand_scv, effort
        )
        in_time, at_demand = map(self.generator.spread, found)
        return Distribution(in_time, at_demand, error)

    def distribution(self, chances: Floats, error: float) -> Distribution:
        """From the chances of the chain's own states."""
        by_phase, spread = chances.reshape(-1, self.phases), self.generator.spread
        in_time = spread(by_phase.sum(axis=1))
        if self.phases == 1:
            return Distribution(in_time, in_time, error)
        return Distribution(in_time, spread(by_phase @ self.pace), error * max(*self.pace, 1))
