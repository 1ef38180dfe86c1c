"""Compare every pair of rows, setting by setting and as families, within one time limit a pair."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from operator import call
from time import monotonic

from equiv.compare.check import Depth
from equiv.compare.results import A_DOMINATES, B_DOMINATES, UNDECIDED, Comparison
from equiv.families.pairs import relate_requests
from equiv.families.results import FamilyRelation
from equiv.model.options import ALL
from equiv.model.plant_options import PlantOptions
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof.general import GeneralInquiry
from equiv.proof.long_lines import compare_on_any_line
from equiv.reports.hasse import hasse
from equiv.reports.plan import Plan, Stages, command
from equiv.reports.results import EMPTY, Pair, Report, Row
from equiv.runtime import budget, watchdog
from equiv.runtime.errors import EmptyDomain, Undecided
from equiv.runtime.progress import Progress
from equiv.runtime.workers import Lost, Workers

_UNSHARED = "no setting suits both if their parameters are shared, so none is shared here"


@dataclass(frozen=True)
class _PairTask:
    blank: Pair  # what stands if no answer comes
    request: Request
    families: tuple[Request, Request] | None
    stages: Stages
    limit: float  # the user's
    seconds: float  # what is left of it

    def __call__(self) -> Pair:
        end = monotonic() + self.seconds
        share = budget.FAMILIES_OF_A_PAIR.of(self.seconds)
        stages = None if self.stages == ALL else self.stages
        families = self.families and _relate(*self.families, stages, share)
        return replace(self._compared(max(end - monotonic(), 0)), families=families)

    def lost(self, reason: str) -> Pair:
        families = self.families and FamilyRelation.undecided(reason)
        return replace(self.blank, reason=reason, families=families)

    def _compared(self, seconds: float) -> Pair:
        request, reason = self.request, None
        try:
            with watchdog.enforced(seconds, in_batch=True):
                try:
                    found = self._compare(request)
                except EmptyDomain:
                    # Two policies may mean quite different things by one letter.
                    request, reason = replace(request, independent=True), _UNSHARED
                    found = self._compare(request)
        except EmptyDomain as error:
            return replace(self.blank, verdict=EMPTY, reason=error.message)
        except Undecided as error:
            return replace(self.blank, reason=str(error))
        asked = command(request, self.stages, self.limit)
        return Pair(self.blank.a, self.blank.b, asked, found.verdict, found, reason)

    def _compare(self, request: Request) -> Comparison:
        if self.stages == ALL:
            return GeneralInquiry(request).answer()
        return compare_on_any_line(request, pose_at(request, self.stages), depth=Depth.REGIONS)


def _relate(a: Request, b: Request, stages: int | None, seconds: float) -> FamilyRelation:
    try:
        with watchdog.enforced(seconds, in_batch=True):
            return relate_requests(a, b, stages)
    except Undecided as error:
        return FamilyRelation.undecided(str(error))


def compare_pairs(
    plan: Plan,
    optional: Collection[Row],
    title: str,
    workers: Workers,
    seconds: float,
    progress: Progress | None,
) -> Report:
    started = monotonic()
    left_out = plan.check_rows(optional)
    rows, whole, stages = plan.rows, plan.whole, plan.stages
    alone = [plan.request(row) for row in rows]
    if stages == ALL:
        related = not whole.symbolic and not any(each.implied_stages() for each in alone)
    else:
        related = not whole.symbolic and any(pose_at(each, stages).free for each in alone)
    positions = list(combinations(range(len(rows)), 2))
    requests = [plan.request(rows[a], rows[b]) for a, b in positions]
    # The pairs pay for these preparations in equal shares.
    left = seconds - (monotonic() - started) / max(len(positions), 1)
    tasks = []
    for (a, b), request in zip(positions, requests, strict=True):
        blank = Pair(a, b, command(request, stages, seconds), UNDECIDED)
        families = (alone[a], alone[b]) if related else None
        tasks.append(_PairTask(blank, request, families, stages, seconds, max(left, 0)))
    pairs = [task.blank for task in tasks]
    for done, (index, answer) in enumerate(workers.spread(call, tasks, seconds=seconds), 1):
        pairs[index] = tasks[index].lost(answer.reason) if isinstance(answer, Lost) else answer
        if progress:
            progress(done, len(tasks))
    return Report(
        title=title,
        stages=stages,
        batch=whole.sizes,
        servers=whole.servers,
        infinite=whole.infinite,
        independent=whole.independent,
        values=whole.values,
        where=whole.where,
        rows=rows,
        pairs=tuple(pairs),
        dominance=hasse(len(rows), _dominances(pairs)),
        inclusion=hasse(len(rows), _inclusions(pairs)) if related else None,
        plant=whole.plant if stages == ALL else PlantOptions.like(whole.plant.topology(stages)),
        left_out=left_out,
    )


def _dominances(pairs: list[Pair]) -> Iterator[tuple[int, int]]:
    for pair in pairs:
        if pair.comparison and pair.comparison.holds[A_DOMINATES]:
            yield pair.a, pair.b
        if pair.comparison and pair.comparison.holds[B_DOMINATES]:
            yield pair.b, pair.a


def _inclusions(pairs: list[Pair]) -> Iterator[tuple[int, int]]:
    for pair in pairs:
        if pair.families and pair.families.backward.holds:
            yield pair.a, pair.b
        if pair.families and pair.families.forward.holds:
            yield pair.b, pair.a
