"""`design`: from options to a ranking of policies on one line."""

import math
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from equiv import clock
from equiv.errors import InputError, Undecided, located, unknown
from equiv.files import check_writable, write_atomically
from equiv.model.catalogue import PolicyLike, load
from equiv.model.options import Numbers, Values
from equiv.model.policy import Policy
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.model.tomlfile import read_text
from equiv.performance.design.designer import Designer
from equiv.performance.design.goal import Goal
from equiv.performance.design.invention import SOURCE
from equiv.performance.design.ranges import FormRange, PolicyRange, Range
from equiv.performance.design.results import Design, Designs
from equiv.performance.design.study import ANY, DesignStudy, catalogue_ranges
from equiv.performance.line import Line
from equiv.performance.linefile import LineLike, Reals, real, share
from equiv.performance.measures import AUTO, Unstable
from equiv.performance.methods import Method
from equiv.performance.study import line_from, with_demand
from equiv.render.designs import unmet_text
from equiv.workers import Workers

File = str | os.PathLike[str]
DEFAULT_MOST, LARGEST_MOST = 100, 10_000
_BATCHES_BY_DEFAULT = 12
_SECONDS_TO_CLASSIFY = 20


def design(
    policies: PolicyLike | Sequence[PolicyLike],
    *,
    line: LineLike | None = None,
    rate: Reals | None = None,
    stages: int | str | None = None,
    demand: float | str | None = None,
    batch: Numbers | None = None,
    wip_cost: Reals | None = None,
    stock_cost: Reals | None = None,
    service: float | str | None = None,
    allow_waiting: int | None = None,
    backorder_cost: float | str | None = None,
    values: Values | None = None,
    where: str | Sequence[str] = (),
    most: int | None = None,
    effort: float = 1,
    method: str = AUTO,
    seed: int = 0,
    output: File | None = None,
    plot: File | None = None,
    curves: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Designs:
    """Find the cheapest setting of each policy, and rank them. "any" searches all tight forms.

    The keywords are the options of `equiv design`; `values` is `--set`. `curves` asks for the
    trade-off between cost and service without a plot.

    >>> [best] = design("conwip", rate=1, demand=0.5, service="98%").designs
    >>> best.parameters, best.optimal
    ({'C': 6}, True)
    """
    listed = [policies] if isinstance(policies, str | os.PathLike | Policy) else list(policies)
    named = [load(each) for each in dict.fromkeys(listed) if str(each).lower() != ANY]
    every = any(str(each).lower() == ANY for each in listed)
    if not listed:
        raise InputError("name a policy to design, or 'any'")
    place = line_from(line, rate, stages, batch, wip_cost, stock_cost, backorder_cost)
    with located("--demand"):
        if demand is None and place.demand is None:
            raise InputError("a design needs the rate of demand")
        place = with_demand(place, None if demand is None else real(demand, "it"), False)
    goal, place = _goal(place, service, allow_waiting, backorder_cost is not None)
    chosen = Method(method, goal.waiting, seed, jobs=jobs)
    most = _checked_limits(place, most, effort)
    _check_files(output if every else None, plot)
    with clock.limit(clock.seconds(timeout)):
        whole = Request.of(named, values=values, where=where, batch=place.batch)
        ranges = [PolicyRange(pose_at(r, len(place.stages)), place, most) for r in _requests(whole)]
        forms = FormRange(place, most) if every else None
        starts = list(catalogue_ranges(place, most)) if every else []
        levels = max(map(_deepest_level, [*ranges, *starts, *([forms] if forms else [])]))
        with Workers(jobs=jobs, scheduler=scheduler) as workers:
            designer = Designer(place, goal, chosen, levels, workers, progress)
            result = DesignStudy(designer, ranges, forms, starts, effort).run(curves or bool(plot))
        if result.complete and not result.designs:
            raise InputError(unmet_text(result))
        result = replace(result, designs=tuple(_filed(d, place, output) for d in result.designs))
    if plot is not None:
        from equiv.render.tradeoff import tradeoff_plot

        write_atomically(Path(plot), tradeoff_plot(result, Path(plot).suffix))
    return result


def _goal(
    line: Line, service: float | str | None, waiting: int | None, priced: bool
) -> tuple[Goal, Line]:
    capacity, stage = min((each, k) for k, each in enumerate(line.capacities, 1))
    if (line.demand or 0) >= capacity:
        problem = f"demand of {line.demand:g} is at or above the capacity of stage {stage}"
        raise Unstable(f"{problem}, {capacity:.6g}, so no policy can meet it")
    if service is not None:
        if priced:
            raise InputError("give either --service or --backorder-cost")
        if not 0 < (level := share(service, "--service")) < 1:
            problem = f"must lie strictly between 0 and 1, as 0.98 or 98% does, not {service}"
            raise InputError(problem, "--service")
        return Goal(level, waiting), replace(line, backorder_cost=0.0)
    if not line.backorder_cost:
        raise InputError("give a --service level, or a --backorder-cost above 0")
    if waiting is not None:
        raise InputError("it belongs to a --service level", "--allow-waiting")
    if not line.stages[-1].stock_cost:
        raise InputError("finished stock costs nothing, so more of it is always better")
    return Goal(None), line


def _checked_limits(line: Line, most: int | None, effort: float) -> int:
    if not effort >= 0:
        raise InputError(f"must not be negative, not {effort:g}", "--effort")
    if most is None:
        return min(max(DEFAULT_MOST, _BATCHES_BY_DEFAULT * line.sizes[0]), LARGEST_MOST)
    if not 1 <= most <= LARGEST_MOST:
        raise InputError(f"must lie from 1 to {LARGEST_MOST:,}, not {most}", "--most")
    return most


def _check_files(output: File | None, plot: File | None) -> None:
    if output is not None:
        check_writable(Path(output))
        if not _is_replaceable(Path(output)):
            raise InputError("the file exists and was not written by design", str(output))
    if plot is not None:
        from equiv.render.pictures.figure import ENDINGS

        if (ending := Path(plot).suffix.lower()) not in ENDINGS:
            raise unknown("ending", ending, ENDINGS, str(plot))
        check_writable(Path(plot))


def _is_replaceable(path: Path) -> bool:
    return not path.exists() or SOURCE in read_text(path)


def unused_name() -> Path:
    """For the policy that `design any` writes, if no name is given."""
    names = (Path(f"designed{f'-{k}' * (k > 1)}.toml") for k in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _requests(whole: Request) -> list[Request]:
    """Each value and condition applies to the policies that have its parameters."""
    if (whole.where or whole.values) and not whole.policies:
        raise InputError("'any' has no parameters for --set or --where; use --most")
    requests = [whole.about(policy) for policy in whole.policies]
    for option, stray in (("where", whole.where), ("values", whole.values)):
        if stray := tuple(t for t in stray if not any(t in getattr(r, option) for r in requests)):
            # It fits no policy, and posing it says why.
            return [replace(requests[0], **{option: stray})]  # type: ignore[arg-type]
    return requests


def _deepest_level(scope: Range) -> int:
    corners = scope.corners(scope.low, scope.high) or ()
    levels = [abs(form[-1][-1]) for form in corners]
    return int(min(max((x for x in levels if x < math.inf), default=0), 10 * LARGEST_MOST))


def _filed(found: Design, line: Line, output: File | None) -> Design:
    """Write the policy that `any` found, and place it among the catalogue's."""
    from equiv.library.families import classify

    if (invention := found.invention) is None:
        return found
    if output is not None:
        write_atomically(Path(output), invention.text)
        invention = replace(invention, file=Path(output))
    with tempfile.TemporaryDirectory() as folder, suppress(Undecided):
        write_atomically(path := Path(folder, "designed.toml"), invention.text)
        relations = classify(path, batch=line.batch, timeout=_SECONDS_TO_CLASSIFY).relations
        families = tuple(n for n, each in relations.items() if each in ("same", "special_case"))
        if families or "undecided" not in relations.values():
            invention = replace(invention, families=families)
    return replace(found, invention=invention)
