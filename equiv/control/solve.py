"""From a line and a goal to the search that bounds its optimum."""

from dataclasses import replace

from equiv.control.iteration import Work
from equiv.control.prices import PricedSearch
from equiv.control.process import Process
from equiv.control.search import Search
from equiv.control.service import ServiceSearch
from equiv.evaluation.line import Line
from equiv.runtime.progress import Progress

# An effort of 1, which is about a minute.
_WORK_OF_AN_EFFORT = 4e10


def search_for(
    line: Line,
    service: float | None = None,
    allow_waiting: int | None = None,
    effort: float = 1,
    progress: Progress | None = None,
) -> Search:
    """Raises `Unsuitable` at once if the line is not exponential, or too large."""
    process, work = Process.of(line), Work(effort * _WORK_OF_AN_EFFORT)
    if service is None:
        return PricedSearch(process, work, progress)
    below = 1 if allow_waiting is None else -allow_waiting
    process = replace(process, backorder_price=0, lost_sale_price=0, short_below=below)
    return ServiceSearch(process, 1 - service, work, progress)
