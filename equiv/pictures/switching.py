"""The switching curves of the optimal control of two stages, beside those of each design."""

import math
from dataclasses import dataclass, replace

from equiv.control.results import Levels, Switching
from equiv.designs.results import Design, Designs
from equiv.model.matrix import Matrix

_MARGIN = 2


@dataclass(frozen=True)
class Overlay:
    """`between` and `net_stock` are the states in view, and `designs` has each one's curves."""

    between: range
    net_stock: range
    optimal: Switching
    designs: tuple[tuple[Design, Switching], ...]


def overlay(result: Designs) -> Overlay | None:
    """None unless the optimal control of two stages is known."""
    optimal = result.optimum and result.optimum.switching
    if not optimal:
        return None
    between = range(len(optimal.levels[0]))
    forms = [(each, each.tight) for each in result.designs if each.tight]
    designs = tuple((each, replace(optimal, levels=_levels(form, between))) for each, form in forms)
    controls = [optimal, *(control for _, control in designs)]
    levels = [level or 0 for each in controls for stage in each.levels for level in stage]
    highest = max(0, *(int(level) for level in levels if level < math.inf))
    return Overlay(between, range(optimal.lowest, highest + _MARGIN), optimal, designs)


def _levels(tight: Matrix, between: range) -> tuple[Levels, Levels]:
    """Stage i has work while T(i,j) + u[j] - u[i] is positive for every j."""

    def level(stage: int, parts: int) -> float | None:
        ahead = (parts, 0)  # of the second stage
        lead = ahead[stage - 1]
        if any(tight[stage, j] + ahead[j - 1] <= lead for j in (1, 2)):
            return None
        return tight[stage, 3] - lead

    return tuple(level(1, parts) for parts in between), tuple(level(2, parts) for parts in between)
