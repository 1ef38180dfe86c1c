"""Recognise a policy by its tight form, and apply the approximation made for it.

The papers treat stages in series, so here and in their methods stage i feeds stage i + 1.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from equiv.evaluation.approximate.basestock import base_stock
from equiv.evaluation.approximate.refusals import overloaded, unsuitable
from equiv.evaluation.line import Line
from equiv.evaluation.measures import APPROXIMATE, Estimate, Unstable
from equiv.evaluation.pull_system import PullSystem
from equiv.expr.terms import Value

BASE_STOCK = "phase-type method for base stock"
ECHELON_KANBAN = "nested decomposition for echelon kanban"
GENERALIZED_KANBAN = "product-form decomposition for generalized kanban"


def check_plant(line: Line) -> None:
    if not line.topology.is_series:
        raise unsuitable("the approximations are for stages in series, not for assembly")
    if line.topology.max_backlog is not None:
        raise unsuitable("the approximations let all demand wait, and take no lost sales")
    if line.has_renewal_demand:
        raise unsuitable("the approximations rest on Poisson demand")
    if line.has_breakdowns:
        raise unsuitable("the approximations take no breakdowns")
    if not all(machine.mean for machine in line.machines):
        raise unsuitable("the approximations take no time of zero")


def approximate(system: PullSystem, waiting: Sequence[int]) -> Estimate:
    """`waiting` lists the n of P(backlog > n)."""
    line = system.line
    check_plant(line)
    if system.keeps_stock_back:
        raise unsuitable("the approximations take no control that runs downstream")
    if line.demand is None and not system.is_bounded:
        if any(system.tight[group[0], group[0]] == math.inf for group in system.pacemakers()):
            raise Unstable("on a saturated line this policy releases work without end")
        raise unsuitable("the approximations need a bound on the stock of a saturated line")
    if max(line.sizes) > 1:
        raise unsuitable("the approximations take no batches")
    cards, targets = _parameters(system)
    name = _method_for(system, cards, targets)
    if line.demand is not None and line.demand >= min(line.capacities):
        raise overloaded(line.demand, min(line.capacities))
    if name == BASE_STOCK:
        return Estimate(APPROXIMATE, name, base_stock(system, targets, waiting))
    # Base stock has no use for numba, which is slow to import.
    from equiv.evaluation.approximate.kanban import kanban

    values, iterations = kanban(system, cards, targets, waiting)
    return Estimate(APPROXIMATE, name, values, facts={"iterations": iterations})


def _parameters(system: PullSystem) -> tuple[list[Value], list[int]]:
    """K and S of the one generalized kanban policy that can have this form."""
    stages = system.topology.all_stages
    cards = [system.tight[i, i] for i in stages]
    echelon = [int(system.tight[i, system.columns[-1]]) for i in stages]
    return cards, [own - below for own, below in pairwise([*echelon, 0])]


def _method_for(system: PullSystem, cards: list[Value], targets: list[int]) -> str:
    tight, cells = system.tight, system.topology.cells
    between_stages = [(i, j) for i, j in cells if j <= system.stages]
    if all(tight[cell] == math.inf for cell in between_stages):
        return BASE_STOCK
    if all(tight[i, j] == tight[i, i] for i, j in cells if j in system.columns):
        return ECHELON_KANBAN
    if all(tight[i, j] == cards[j - 1] + sum(targets[i - 1 : j - 1]) for i, j in between_stages):
        return GENERALIZED_KANBAN
    shapes = "base stock, echelon kanban or generalized kanban"
    raise unsuitable(f"at this setting the policy is not {shapes}, so no approximation fits")
