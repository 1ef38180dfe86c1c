"""Settle the winner among close rivals, by simulation with common random numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from equiv.performance.design.goal import Candidate, Goal
from equiv.performance.design.search import Search
from equiv.performance.measures import Estimate
from equiv.performance.simulation.experiment import COST, SHORTAGE, Experiment

CONFIDENCE = 0.95
# Costs within this share of each other are not worth telling apart.
INDIFFERENCE = 0.001
_RIVALS, _RESERVES = 8, 3
_LOOKS = 24
# A short run may misjudge a shortage by this factor, and a cost by this share.
_SHORTAGE_DOUBT, _COST_DOUBT = 1.2, 0.01


class Verdict(NamedTuple):
    winner: Candidate
    estimate: Estimate
    rivals: int
    meets_goal: bool  # with confidence
    undecided: int  # rivals that may yet be better


def rivals_of(search: Search) -> list[Candidate]:
    """The best, those that might beat it, and a few safer ones in case it fails."""
    best, limit = search.best, search.goal.limit
    if best is None:
        return []
    search.consider(search.neighbours()[: 2 * len(search.range.low)])
    others = sorted(search.seen.values(), key=lambda each: (each.cost, each.cards))
    close = [
        c
        for c in others
        if c.shortage <= limit * _SHORTAGE_DOUBT and c.cost <= best.cost * (1 + _COST_DOUBT)
    ]
    close.sort(key=lambda each: each.shortage > limit)
    safe = [c for c in others if c.shortage <= limit / _SHORTAGE_DOUBT][:1]
    safer = [c for c in others if c.shortage <= min(limit, best.shortage) * 0.97][:_RESERVES]
    chosen = [
        search.best or best,
        *close[: _RIVALS // 2],
        *sorted(close, key=lambda c: c.cost)[: _RIVALS // 2],
        *safer,
        *safe,
    ]
    return list({each.plant: each for each in reversed(chosen)}.values())


def settle(rivals: Sequence[Candidate], goal: Goal, seed: int, jobs: int | None) -> Verdict:
    """Drop rivals that surely miss the goal, or are surely dearer than one that meets it."""
    # Bonferroni's bound covers two tests for each rival at every look.
    sure = 1 - (1 - CONFIDENCE) / (2 * len(rivals) * _LOOKS)
    shortage = SHORTAGE if goal.allow_waiting is None else -1
    # The search chose these on one stream of random numbers, so they are judged on another.
    experiment = Experiment([each.plant for each in rivals], goal.waiting, seed + 1, jobs)
    left = list(rivals)
    for look, _ in enumerate(experiment.rounds(), 1):
        samples = {each: experiment.sample(each.plant) for each in left}
        spare = {each: goal.limit - sample.means[shortage] for each, sample in samples.items()}
        margin = {each: sample.half_widths(sure)[shortage] for each, sample in samples.items()}
        meeting = [each for each in left if spare[each] >= margin[each] or goal.service is None]
        by_cost = sorted(meeting, key=lambda each: (samples[each].means[COST], each.cards))
        winner = by_cost[0] if meeting else max(left, key=lambda each: spare[each])
        for each in [each for each in left if each != winner]:
            gap = samples[each] - samples[winner]
            least_gap = gap.means[COST] - gap.half_widths(sure)[COST]
            dearer = least_gap >= -INDIFFERENCE * samples[winner].means[COST]
            if (meeting and dearer) or spare[each] < -margin[each]:
                left.remove(each)
                experiment.drop(each.plant)
        if look == _LOOKS or (len(left) == 1 and meeting and look > _LOOKS // 3):
            break
    estimate = experiment.estimate(winner.plant, True)
    return Verdict(winner, estimate, len(rivals) - 1, bool(meeting), len(left) - 1)
