"""What `design` does when "optimal" is among its policies."""

import math
from contextlib import AbstractContextManager

from equiv.control.results import OPTIMAL
from equiv.designs.problem import Problem
from equiv.designs.results import Designs
from equiv.designs.yardstick import Yardstick
from equiv.runtime import budget, clock
from equiv.runtime.errors import InputError
from equiv.runtime.files import File
from equiv.runtime.progress import Progress


def asked_yardstick(
    problem: Problem, policies: int, plot: File | None, progress: Progress | None
) -> Yardstick:
    """It goes before the policies, which get the time that it leaves. Alone, it must succeed."""
    two_machines = len(problem.line.machines) == len(problem.line.stages) == 2
    if plot and not policies and (problem.goal.has_limit or not two_machines):
        needs = "two stages of one machine each, and a price on unmet demand"
        raise InputError(f"the switching curves of '{OPTIMAL}' need {needs}", "--plot")
    with budget.one_of(min(policies, 1) + 1).limit():
        # Its bounds are all that it gives, so it cannot do without them at a lower effort.
        yardstick = Yardstick.of(problem, max(problem.effort, 1), progress)
    if yardstick.complete and yardstick.reason and not policies:
        raise InputError(yardstick.reason, OPTIMAL)
    return yardstick


def time_after(yardstick: Yardstick | None) -> AbstractContextManager[None]:
    """One Ctrl-C ends the whole command."""
    return clock.limit(budget.GRACE_SECONDS if yardstick and yardstick.interrupted else math.inf)


def plotted(result: Designs, ending: str) -> bytes:
    """The switching curves if there are any, else cost against service."""
    from equiv.pictures.switching import overlay

    if result.optimum and (scene := overlay(result)):
        from equiv.render.pictures.switching import switching_plot

        return switching_plot(scene, result.optimum, ending)
    from equiv.render.tradeoff import tradeoff_plot

    return tradeoff_plot(result.of_policies(), ending)
