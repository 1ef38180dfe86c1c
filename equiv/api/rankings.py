"""Many policies designed on one line, as `report` and `explore` need."""

from collections.abc import Mapping
from dataclasses import replace

from equiv.designs.problem import Problem
from equiv.designs.results import Designs
from equiv.evaluation.line import Line
from equiv.evaluation.methods import Method
from equiv.model.request import Request
from equiv.runtime.errors import InputError
from equiv.runtime.progress import Progress
from equiv.runtime.workers import Workers

DEFAULT_SERVICE = 0.95
# Of so many policies, each gets this share of the effort that `design` spends on a proof.
DEFAULT_EFFORT = 0.05


def ranking_problem(
    line: Line,
    demand: float | str | None,
    service: float | str | None,
    waiting: int | None,
    saturated: bool,
    throughput: float | str | None,
    jobs: int | None,
    effort: float = DEFAULT_EFFORT,
) -> Problem:
    if service is None and not (saturated or line.backorder_cost or line.lost_sale_cost):
        service = DEFAULT_SERVICE
    method = Method(waiting=() if waiting is None else (waiting,), jobs=jobs)
    return Problem.of(
        line, demand, service, method, None, effort, saturated=saturated, throughput=throughput
    )


def ranking_of(
    problem: Problem,
    requests: Mapping[str, Request],
    curves: bool,
    workers: Workers,
    progress: Progress | None,
) -> Designs:
    """A row that cannot be designed, such as an uncontrolled one, is listed with the reason."""
    ranges, refused = [], {}
    for label, request in requests.items():
        try:
            ranges.append(problem.range_of(request, label))
        except InputError as error:
            refused[label] = error.message
    if not ranges:
        raise InputError(f"no row can be designed: {next(iter(refused.values()))}")
    ranking = problem.rank(ranges, False, curves, workers, progress)
    return replace(ranking, unsearched={**ranking.unsearched, **refused})
