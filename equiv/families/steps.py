"""The steps of a search, as a worker does them. Each is a small value, and gives plain JSON."""

from __future__ import annotations

import hashlib
import tempfile
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from equiv import clock
from equiv.errors import EmptyDomain, InputError, Undecided
from equiv.families.classify import novelty
from equiv.families.cover import Chart, chart_of
from equiv.families.fingerprint import fingerprint
from equiv.families.relation import inclusion, relate_requests
from equiv.model.catalogue import load
from equiv.model.policy import Policy
from equiv.model.request import Request

Answer = dict[str, Any]
OPEN = "undecided"  # the key under which an answer says why it is missing or partial
FINGERPRINT, MERGE, CLASSIFY = "fingerprint", "merge", "classify"


@dataclass(frozen=True)
class Step:
    """Policies are the texts of their files. The first is the one that the step is about."""

    kind: str
    texts: tuple[str, ...]
    line: Request  # without policies
    stages: int
    seconds: float  # for each policy or pair

    @property
    def key(self) -> str:
        """It changes with all that the answer depends on."""
        facts = (self.kind, self.texts, self.line, self.stages)
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]

    def request(self, text: str) -> Request:
        return replace(self.line, policies=(_policy(text),))

    def chart(self, text: str) -> Chart:
        return chart_of(self.request(text), self.stages)


def perform(step: Step) -> Answer:
    if step.kind == CLASSIFY:
        return _classified(step)
    try:
        with clock.limit(step.seconds):
            return _fingerprinted(step) if step.kind == FINGERPRINT else _merged(step)
    except Undecided as error:
        return {OPEN: str(error)}


@lru_cache(maxsize=256)
def _policy(text: str) -> Policy:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "it.toml")
        path.write_text(text, encoding="utf-8")
        return load(path)


def _fingerprinted(step: Step) -> Answer:
    try:
        chart = step.chart(step.texts[0])
    except EmptyDomain as error:
        return {"dead": error.message}
    except InputError as error:
        return {OPEN: f"its parts do not fit together: {error.message}"}
    question = chart.family.question
    controlled = not chart.family.tight[question.stages].is_infinite
    return {"fingerprint": fingerprint(chart), "controlled": controlled}


def _merged(step: Step) -> Answer:
    one, other = map(step.chart, step.texts)
    for ours, theirs in ((one, other), (other, one)):
        if theirs.exact and not all(theirs.guess(s.behaviour) for s in ours.family.samples):
            return {"same": False}
    return {"same": bool(inclusion(one, other).holds and inclusion(other, one).holds)}


def _classified(step: Step) -> Answer:
    ours, *others = map(step.request, step.texts)
    evidence = []
    for other in others:
        with clock.limit(step.seconds):
            evidence.append(relate_requests(ours, other, step.stages, formulas=False))
    with clock.limit(step.seconds):
        unmatched = novelty(ours, step.stages, others, evidence).unmatched
    answer: Answer = {
        "relations": [each.relation for each in evidence],
        "inside": [each.forward.holds for each in evidence],
        "unmatched": unmatched,
    }
    reasons = [each.limitation for each in evidence if each.limitation]
    return {**answer, OPEN: reasons[0]} if reasons else answer
