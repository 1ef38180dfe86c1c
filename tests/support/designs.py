"""Random policies of the paper's class, each both as a file and as a line for the referee."""

import json
import math
import re
import tempfile
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from hypothesis import strategies as st

import equiv
from tests.support.game import Line
from tests.support.meaning import evaluate

CHAINS = [(2,), (3,), (2, 1), (2, 2), (3, 3), (4, 2), (6, 2), (2, 2, 1), (4, 2, 1), (4, 4, 2)]
CHAINS += [(6, 2, 1), (2, 1, 1)]
_PARAMETERS = """
[parameters]
K = { min = 1, infinite = true }
C = { min = 0, infinite = true }
S = { min = 0 }
"""
_TOKENS = [
    "K[{i}] * Q[{i}]", "K[{i}]", "0", "Q[{i}]", "C", "Q[{i}] + S[{j}]", "1", "K[{j}] + Q[{i}]",
    "S[{j}]", "2", "C + Q[{i}]", "3", "2 * K[{j}] - 1", "min(K[{i}], C) + Q[{i}]", "5",
    "max(K[{j}], Q[{i}])", "S[{j}] // 2 + Q[{i}]", "K[{i}] + S[{j}] % 2",
]  # fmt: skip
_OWN_EVENTS = ("demand", "enter", "finish")
_STOCKS = ["0", "S[{i}]", "0", "S[{i}] * Q[{i}]", "1", "3"]


@dataclass(frozen=True)
class Design:
    """One file. Counts are expressions that Python can read too."""

    arcs: tuple
    stock: tuple
    backlog: str

    def text(self):
        stages = len(self.stock)

        def written(event):
            kind, stage = event
            if kind == "enter" and stage > stages:
                return f"leave[{stages}]"
            return kind if kind == "demand" else f"{kind}[{stage}]"

        keys = {
            "stages": stages,
            "stations": ["order", "gate"],
            "stock": [f"{count} for i == {i}" for i, count in enumerate(self.stock, 1)],
            "backlog": self.backlog,
            "arcs": [f"{written(s)} -> {written(t)} : {count}" for s, t, count in self.arcs],
        }
        return "".join(f"{key} = {json.dumps(each)}\n" for key, each in keys.items()) + _PARAMETERS

    def line(self, values, batches, **plant):
        def count(text):
            value = evaluate(text, values, Q=batches)
            return math.inf if value == math.inf else value

        arcs = tuple((source, target, count(tokens)) for source, target, tokens in self.arcs)
        return Line(batches, arcs, tuple(map(count, self.stock)), count(self.backlog), **plant)


def load(designs):
    """The composition of some designs, as the project reads it."""
    return _loaded(tuple(design.text() for design in designs))


@lru_cache(maxsize=256)
def _loaded(texts):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"design{place}.toml") for place in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return equiv.load("+".join(map(str, paths)))


def line_of(designs, values, batches, **plant):
    return joined([design.line(values, batches, **plant) for design in designs])


def joined(lines):
    """Several lines are each shifted to start empty, and then joined."""
    if len(lines) == 1:
        return lines[0]
    batches = lines[0].batches
    backlog, arcs = max(line.backlog for line in lines), []
    for place, line in enumerate(lines):
        usable = [p - p % (*batches, 1)[line.fed[k] - 1] for k, p in enumerate(line.stock, 1)]
        for *ends, tokens in line.arcs:
            shifts = [
                line.backlog - backlog if kind == "demand" else line.downstream(usable, stage)
                for kind, stage in ends
            ]
            own = [(f"{k}{place}" if k not in _OWN_EVENTS else k, stage) for k, stage in ends]
            arcs.append((*own, tokens + shifts[1] - shifts[0]))
    # A station that is behind the events that it holds back fires until it is not.
    for _ in range(len(arcs)):
        for station, _, tokens in [a for a in arcs if a[2] < 0 and a[0][0] not in _OWN_EVENTS][:1]:
            arcs = [(s, t, n + tokens * ((t == station) - (s == station))) for s, t, n in arcs]
    return replace(lines[0], arcs=tuple(arcs), stock=(0,) * len(batches), backlog=backlog)


def used(*policies):
    """The names of the parameters that some policies use."""
    counts = [
        count
        for designs in policies
        for design in designs
        for count in (*design.stock, design.backlog, *(arc[2] for arc in design.arcs))
    ]
    return set(re.findall("[KSC]", " ".join(counts)))


def batch_chains(batched):
    return st.sampled_from(CHAINS if batched else [(1, 1), (1, 1, 1), (1,), (1, 1, 1)])


@dataclass(frozen=True)
class Plant:
    """What random policies are drawn for, and played on."""

    stages: int
    feeds: tuple | None = None
    max_backlog: int | None = None
    saturated: bool = False
    any_direction: bool = False

    @property
    def options(self):
        return {"feeds": self.feeds, "max_backlog": self.max_backlog, "saturated": self.saturated}

    def route(self, stage):
        """From a stage to the customers."""
        fed = Line((1,) * self.stages, (), (), feeds=self.feeds).fed
        return [stage, *self.route(fed[stage])] if stage in fed else [stage]


def random_plant(chance, stages, batched=False):
    """With batches, only a series whose control runs upstream."""
    feeds = tuple(min(chance.randint(k + 1, stages + 1), stages) for k in range(1, stages))
    limit = chance.choice([1, 1, 2, 3])
    demand = chance.choice([{}, {"max_backlog": 0}, {"max_backlog": limit}, {"saturated": True}])
    if batched:
        return Plant(stages, **demand)
    return Plant(stages, feeds or None, any_direction=chance.random() < 0.5, **demand)


def _arcs(chance, plant):
    """One arc, two that pass through a station, or a cycle of stations."""
    stages = plant.stages
    i = chance.randint(1, stages)
    onwards = plant.route(i)[:-1]
    if plant.any_direction and chance.random() < 0.5:
        onwards = list(range(1, stages + 1))
    j = onwards[chance.randint(0, len(onwards) - 1)]
    ends = [("enter", plant.route(j)[1]), ("demand", stages + 1), ("finish", j)]
    source = chance.choice([*ends, *ends, ("order", j), ("gate", j), ("enter", j)])
    target = (chance.choice(["enter", "enter", "enter", "order", "gate"]), i)

    def tokens():
        return chance.choice(_TOKENS).format(i=i, j=j)

    shape = chance.choice(["arc", "arc", "arc", "relay", "relay", "cycle"])
    if shape == "arc":
        return [(source, target, tokens())]
    if shape == "cycle":
        order, gate = ("order", i), ("gate", i)
        return [(order, gate, "0"), (gate, order, tokens()), (gate, ("enter", i), tokens())]
    station = ("order", onwards[chance.randint(0, onwards.index(j))])
    onward = chance.choice(["0", "0", "1", f"S[{i}]"])
    return [(source, station, tokens()), (station, ("enter", i), onward)]


def _design(chance, plant):
    stages = plant.stages
    groups = [_arcs(chance, plant) for _ in range(chance.randint(1, stages + 2))]
    stock = tuple(chance.choice(_STOCKS).format(i=i) for i in range(1, stages + 1))
    backlog = chance.choice(["0", "0", "0", "1", "2", "S[1]"])
    return Design(tuple(arc for group in groups for arc in group), stock, backlog)


def _policy(chance, plant):
    """A policy is a tuple of designs: mostly one, sometimes a composition."""
    return tuple(_design(chance, plant) for _ in range(chance.choice([1, 1, 1, 2])))


def random_pair(chance, stages, plant=None):
    """Two policies, often near relatives, since strangers are seldom comparable."""
    plant = plant or Plant(stages)
    one = _policy(chance, plant)
    first, *rest = one
    change = chance.choice(["add", "swap", "add", "stock", "compose", "stranger"])
    if change == "stranger":
        return one, _policy(chance, plant)
    if change == "compose":
        return (first, _design(chance, plant)), one
    if change == "stock":
        other = replace(_design(chance, plant), arcs=first.arcs)
    else:
        kept = first.arcs[change == "swap" :]
        other = replace(first, arcs=(*kept, *_arcs(chance, plant)))
    return one, (other, *rest)


def policies(stages):
    return st.randoms(use_true_random=False).map(lambda chance: _policy(chance, Plant(stages)))


def pairs(stages):
    return st.randoms(use_true_random=False).map(lambda chance: random_pair(chance, stages))


def random_setting(chance, batches, infinite, names="KSC"):
    def cards(least, batch):
        if infinite and chance.random() < 0.2:
            return math.inf
        return chance.randint(least, chance.choice([3, batch + 2]))

    values = {
        "K": [cards(1, batch) for batch in batches],
        "S": [chance.randint(0, chance.choice([2, batch + 1])) for batch in batches],
        "C": cards(0, batches[0] + 2),
    }
    return {name: value for name, value in values.items() if name in names}
