"""Recognise a structure by the tight form and the line."""

from collections.abc import Sequence

from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.structure.delays import by_convolution
from equiv.evaluation.structure.loop import by_mean_values
from equiv.evaluation.structure.solution import Solution


def by_structure(system: PullSystem, waiting: Sequence[int]) -> Solution | None:
    """Exact measures, or None if no structure gives them. `waiting` is the n of P(backlog > n)."""
    return by_convolution(system, waiting) or by_mean_values(system)
