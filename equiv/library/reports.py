"""`report`: from options to every pair's answer, and on to the files."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from equiv import clock
from equiv.files import check_writable, write_atomically
from equiv.model.catalogue import PolicyLike
from equiv.model.options import Numbers, Values, stage_count
from equiv.model.policy import Policy
from equiv.model.request import Request
from equiv.render.report.formats import writer_for
from equiv.survey.pairs import survey
from equiv.survey.plan import Plan
from equiv.survey.results import Report
from equiv.survey.rows import read_rows
from equiv.workers import Workers

File = str | os.PathLike[str]
DEFAULT_TITLE = "How pull control policies relate"


def report(
    policies: PolicyLike | Sequence[PolicyLike] = (),
    *,
    output: File | Sequence[File] = (),
    title: str | None = None,
    stages: int | str | None = None,
    values: Values | None = None,
    where: str | Sequence[str] = (),
    independent: bool = False,
    infinite: bool = False,
    batch: Numbers | None = None,
    servers: Numbers | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = clock.DEFAULT_TIMEOUT,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Compare every pair of the policies, by default those of the catalogue.

    A row may be a setting, as in "gks:K=2,3:S=1". The ending of each `output` picks its format.
    `timeout` is for each pair. The other keywords are the options of `equiv report`.

    >>> [pair.verdict for pair in report(["gks", "ek", "bss"], stages=2, jobs=1).pairs]
    ['b_dominates', 'b_dominates', 'b_dominates']
    """
    files = tuple(map(Path, [output] if isinstance(output, str | os.PathLike) else output or ()))
    writers = [writer_for(path) for path in files]
    for path in files:
        check_writable(path)
    seconds = clock.seconds(timeout)
    if isinstance(policies, str | os.PathLike | Policy):
        policies = [policies]
    rows = read_rows(policies)
    whole = Request.of(
        list(dict.fromkeys(row.policy for row in rows)),
        values=values,
        where=where,
        independent=independent,
        infinite=infinite,
        batch=batch,
        servers=servers,
    )
    plan = Plan(rows, whole, stage_count(stages))
    plan.check_rows(seconds)
    with Workers(jobs=jobs, scheduler=scheduler) as workers:
        result = survey(plan, title or DEFAULT_TITLE, workers, seconds, progress)
    for path, writer in zip(files, writers, strict=True):
        write_atomically(path, writer(result))
    return replace(result, files=files)
