"""Find the instances that prove a goal, by model-based quantifier instantiation.

z3 gives a model of the instances so far. The next ones are those that the model breaks, and then
those of which it says nothing. Each is put in terms of the goal's own stages, never of the numbers
in the model: z3's built-in search does the latter, and so walks along the line without end.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from equiv.proof.closed.partial_model import UNKNOWN, PartialModel, Values
from equiv.proof.trusted.deduction import Goal, declarations, definition
from equiv.proof.trusted.formula import Formula, shared_text, subterms
from equiv.runtime import clock
from equiv.smt.dialogue import Dialogue

Instance = tuple[str, tuple[str, ...]]  # the name of a fact, and a stage for each of its letters
# A term costs more the farther it lies from those of the goal. Cheap instances go first.
_COST_IN_THE_GOAL, _COST_OF_AN_END, _COST_OF_A_STEP, _COST_OF_A_PICK = 1, 1, 3, 3
# An instance costs more if the model does not break it, and for each value that the model lacks.
_COST_OF_DOUBT, _COST_OF_A_POINT, _COST_OF_A_STRANGER = 2, 1, 4
_IN_A_ROUND, _SPREAD_IN_A_ROUND = 16, 3  # instances, and between their costs
_MOST_CHOICES = 5000  # of stages for one fact, that a round weighs
ANCHOR = "given stage"  # the name of a constant that is a stage
_STEPS = (0, 1, -1, 2, -2)


class _Stage(NamedTuple):
    """A term plus a number. The term is empty for the number alone."""

    base: str
    offset: int = 0

    def __str__(self) -> str:
        number = str(self.offset) if self.offset >= 0 else f"(- {-self.offset})"
        if not self.base:
            return number
        return f"(+ {self.base} {number})" if self.offset else self.base


class _Fact:
    def __init__(self, name: str, formula: Formula) -> None:
        self.name, self.formula = name, formula
        self.letters = sorted(formula.letters)
        self.nodes = subterms(formula)
        self.applications = [node for node in self.nodes if node.head.startswith("|")]
        self.picks = [node for node in self.applications if _is_pick(node.head)]
        # The definition of a Skolem function is of use only where the function is applied.
        parts = formula.args if formula.head == "and" else ()
        first = parts[0].args[0] if parts and parts[0].head == ">=" else None
        self.defines = first if first in self.picks else None


def _is_pick(head: str) -> bool:
    return head.startswith(("|argmin ", "|argmax "))


class Search:
    """One attempt at one goal, which can be taken up again with more rounds."""

    def __init__(self, goal: Goal, measure: Sequence[int] = ()) -> None:
        self._goal = goal
        self._facts = [_Fact(*each) for each in goal.facts.items() if each[1].letters]
        self._sorts = {name: sort for name, (_, sort) in goal.unknowns.items()}
        self.instances: dict[Instance, tuple[_Fact, tuple[_Stage, ...]]] = {}
        # Each application of a function so far, by its text.
        self._points: dict[str, tuple[str, tuple[_Stage, ...]]] = {}
        self._costs: dict[str, float] = dict.fromkeys(("", "N"), _COST_OF_AN_END)  # of each base
        self._points["N"] = "N", ()
        self._named: dict[_Stage, None] = {}  # the stages that the goal itself names
        self.refuted = False  # whether a model is left that no instance disturbs
        for name in (each for each in goal.unknowns if each.startswith(("|at ", f"|{ANCHOR}"))):
            self._costs[name], self._points[name] = 0, (name, ())
        self._ground = [goal.violation, *(f for f in goal.facts.values() if not f.letters)]
        nodes = (node for fact in self._facts for node in fact.nodes if node.head == ">=")
        compared = (n.args for n in nodes if not n.has_cell)
        self._numbers = {int(a.head) for args in compared for a in args if a.head.isdigit()} - {0}
        for formula in self._ground:
            self._note(_Fact("", formula), {}, _COST_IN_THE_GOAL - _COST_OF_A_PICK)
        self._seed(measure)

    def _seed(self, measure: Sequence[int]) -> None:
        """An induction most likely needs its hypothesis one step back, in each direction."""
        own = [_Stage(name) for name in self._costs if name.startswith("|at ")]
        for fact in self._facts:
            if len(fact.letters) != len(own) or fact.defines:
                continue
            if any(node.head.startswith("|at ") for node in fact.nodes):
                for k, step in enumerate(measure):
                    if step:
                        self._add(
                            fact,
                            (*own[:k], own[k]._replace(offset=-step), *own[k + 1 :]),
                            _COST_IN_THE_GOAL - _COST_OF_A_PICK,
                        )
            elif fact.picks:
                self._add(fact, tuple(own), _COST_IN_THE_GOAL - _COST_OF_A_PICK)

    def _add(self, fact: _Fact, stages: tuple[_Stage, ...], cost: float) -> Instance | None:
        if (instance := (fact.name, tuple(map(str, stages)))) in self.instances:
            return None
        self.instances[instance] = fact, stages
        self._note(fact, dict(zip(fact.letters, stages, strict=True)), cost)
        return instance

    def adopt(self, other: "Search", instances: Sequence[Instance]) -> None:
        """Start from some instances of a search with the same facts."""
        for each in instances:
            self._add(*other.instances[each], 0)

    def preamble(self) -> str:
        lines = declarations(self._goal)
        lines += (definition(fact.name, fact.formula) for fact in self._facts)
        return "".join([*lines, *(f"(assert {shared_text(each)})" for each in self._ground)])

    def run(self, z3: Dialogue, rounds: int) -> bool:
        """Whether the instances prove the goal."""
        with z3.scope():
            z3.say(self.preamble())
            new = list(self.instances)
            for _ in range(rounds):
                clock.tick()
                z3.say("".join(f"(assert {instance_text(each)})" for each in new))
                if not (satisfiable := z3.is_satisfiable()):
                    self.refuted = satisfiable is None
                    return satisfiable is not None
                if not (new := self._next_instances(z3)):
                    self.refuted = True
                    break
        return False

    def _note(self, fact: _Fact, stages: Mapping[str, _Stage], cost: float) -> None:
        for node in fact.applications:
            text = str(_stage_of(node, stages))
            if text not in self._points:
                self._points[text] = node.head, tuple(_stage_of(a, stages) for a in node.args)
                if not fact.name:
                    self._named.update(dict.fromkeys(self._points[text][1]))
                if _is_pick(node.head):
                    self._costs[text] = cost + _COST_OF_A_PICK

    def _next_instances(self, z3: Dialogue) -> list[Instance]:
        args = {stage.base for _, stages in self._points.values() for stage in stages}
        terms = list(dict.fromkeys([*self._points, *filter(None, sorted(args))]))
        values = {"": 0, **dict(zip(terms, z3.values(terms), strict=True))}
        points: dict[str, dict[tuple[int, ...], int]] = defaultdict(dict)
        for text, (head, stages) in self._points.items():
            points[head][tuple(values[base] + offset for base, offset in stages)] = values[text]
        model = PartialModel(points, self._sorts)
        # For each stage of the model's line, the cheapest term that has it as its value.
        cheapest: dict[int, tuple[float, _Stage]] = {}
        priced = [(cost, _Stage(base, not base)) for base, cost in self._costs.items()]
        priced += ((_COST_IN_THE_GOAL, stage) for stage in self._named)
        priced += ((_COST_OF_AN_END, _Stage("", number)) for number in self._numbers)
        for (cost, (base, offset)), step in product(priced, _STEPS):
            if 1 <= (value := values[base] + offset + step) <= values["N"]:
                term = cost + _COST_OF_A_STEP * abs(step), _Stage(base, offset + step)
                cheapest[value] = min(cheapest.get(value, term), term)
        found = [
            (cost, number, stages)
            for number, fact in enumerate(self._facts)
            for cost, stages in self._doubtful(fact, model, values, cheapest)
        ]
        return self._take(found)

    def _doubtful(
        self,
        fact: _Fact,
        model: PartialModel,
        values: Mapping[str, int],
        cheapest: Mapping[int, tuple[float, _Stage]],
    ) -> Iterator[tuple[float, tuple[_Stage, ...]]]:
        """The cheapest instances of one fact that the model does not make true."""
        starts: list[tuple[float, tuple[_Stage, ...]]] = [(0, ())]
        if fact.defines:
            applied = (e for e in self._points.items() if e[1][0] == fact.defines.head)
            starts = [(self._costs[text], stages) for text, (_, stages) in applied]
            starts = [
                (cost, stages)
                for cost, stages in starts
                if all(1 <= values[base] + offset <= values["N"] for base, offset in stages)
            ]
        if not starts:
            return
        given = len(starts[0][1])
        # The choices grow as a power of the letters, so many letters get only the cheap stages.
        most = int((_MOST_CHOICES / len(starts)) ** (1 / max(len(fact.letters) - given, 1)))
        cheapest = dict(sorted(cheapest.items(), key=lambda each: each[1])[: max(most, 4)])
        numbers = np.array(list(cheapest), dtype=float)
        prices, stages = zip(*cheapest.values(), strict=True)
        first, *others = np.indices((len(starts), *[len(numbers)] * (len(fact.letters) - given)))
        first, others = first.ravel(), [each.ravel() for each in others]
        known = np.array([[values[b] + k for b, k in each] for _, each in starts], dtype=float)
        columns = [*known[first].T, *(numbers[each] for each in others)]
        found = model.evaluate(fact.nodes, dict(zip(fact.letters, columns, strict=True)))
        truth = np.where(np.isnan(found[fact.formula]), UNKNOWN, found[fact.formula])
        truth = np.broadcast_to(truth, first.shape)
        cost = np.array([each for each, _ in starts])[first]
        cost = cost + sum(np.array(prices)[each] for each in others)
        missing = [_is_unknown(found[each]) for each in fact.applications]
        for each, lacks in zip(fact.applications, missing, strict=True):
            cost = cost + lacks * (_COST_OF_A_PICK if each in fact.picks else _COST_OF_A_POINT)
        if missing:
            cost = cost + reduce(np.logical_and, missing) * _COST_OF_A_STRANGER
        cost = cost + (truth > 0) * _COST_OF_DOUBT
        rows = np.flatnonzero(truth < 1)
        for row in rows[cost[rows].argsort(kind="stable")][:_IN_A_ROUND]:
            chosen = (*starts[first[row]][1], *(stages[each[row]] for each in others))
            yield float(cost[row]), chosen

    def _take(self, found: list[tuple[float, int, tuple[_Stage, ...]]]) -> list[Instance]:
        taken: list[Instance] = []
        dearest = math.inf
        # What holds a minimum is dear, and would wait for long behind the facts about sums.
        waiting = {number for number, fact in enumerate(self._facts) if fact.picks}
        for cost, number, stages in sorted(found):
            if (len(taken) >= _IN_A_ROUND or cost > dearest) and number not in waiting:
                continue
            depth = max(self._costs.get(stage.base, 0) for stage in stages)
            if instance := self._add(self._facts[number], stages, depth):
                dearest = min(dearest, cost + _SPREAD_IN_A_ROUND)
                taken.append(instance)
                waiting.discard(number)
        return taken


def _is_unknown(values: Values) -> NDArray[np.bool_]:
    return np.asarray(np.isnan(values) | (values == UNKNOWN))


def instance_text(instance: Instance) -> str:
    name, stages = instance
    return f"(|{name}| {' '.join(stages)})"


def _stage_of(node: Formula, stages: Mapping[str, _Stage]) -> _Stage:
    """A term with stages in the place of its letters, and its numbers added up."""
    if not node.args:
        if node.head.isdigit():
            return _Stage("", int(node.head))
        return stages.get(node.head) or _Stage(node.head)
    args = [_stage_of(arg, stages) for arg in node.args]
    bases = [arg.base for arg in args if arg.base]
    if node.head == "+" and len(bases) <= 1:
        return _Stage("".join(bases), sum(arg.offset for arg in args))
    if node.head == "-" and not bases:
        return _Stage("", -args[0].offset)
    return _Stage(f"({node.head} {' '.join(map(str, args))})")
