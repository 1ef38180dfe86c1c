"""Mappings that read alike at every stage, such as `S[i] = T(i,N+1) - T(i+1,N+1)`.

They are fitted to pairs of settings that behave alike on short lines, and so are only guesses.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, permutations, product
from typing import NamedTuple

from equiv.expr.arithmetic import extreme
from equiv.expr.conditions import holds
from equiv.expr.terms import Setting, Term, Value, Var, total
from equiv.expr.unparse import node_text
from equiv.families.cover import Chart
from equiv.families.family import Family, Sample
from equiv.families.results import Formulas
from equiv.proof.closed.paths import ROW
from equiv.proof.closed.writing import stage_tree
from equiv.proof.closed.zones import FIRST, LAST, PAST_THE_END, Stage
from equiv.runtime import clock

TIGHT = ""  # the name of a reference to T, which no parameter can bear
_I = Stage(ROW)
_SAMPLES_ON_A_LINE, _MOST_ORDERS = 14, 6


class Reference(NamedTuple):
    """An entry of T or of a parameter, added or subtracted."""

    name: str
    stages: tuple[Stage, ...] = ()
    sign: int = 1

    def at(self, stage: int, last: int) -> tuple[int, ...]:
        letters = {ROW: stage, LAST.letter: last, "": 0}
        return tuple(letters[letter] + offset for letter, offset in self.stages)

    def text(self, names: Mapping[str, Stage]) -> str:
        stages = (node_text(stage_tree(each.at(names))) for each in self.stages)
        listed = ",".join(stages).replace(" ", "")
        return f"T({listed})" if self.name == TIGHT else self.name + (listed and f"[{listed}]")


class Template(NamedTuple):
    references: tuple[Reference, ...] = ()
    constant: Value = 0

    def text(self, names: Mapping[str, Stage]) -> str:
        signs = {1: "+", -1: "-"}
        words = [f"{signs[each.sign]} {each.text(names)}" for each in self.references]
        if self.constant or not words:
            words.append(f"{signs[-1 if self.constant < 0 else 1]} {abs(self.constant)}")
        return " ".join(words).removeprefix("+ ")


class Stages(NamedTuple):
    """The stages to which a template applies."""

    scope: str
    only: Stage | None
    has: Callable[[int, int], bool]


EVERY = Stages("", None, lambda i, last: True)
_PARTITIONS = (
    (EVERY,),
    (
        Stages("i < N", None, lambda i, last: i < last),
        Stages("i == N", LAST, lambda i, last: i == last),
    ),
    (Stages("i == 1", FIRST, lambda i, last: i == 1), Stages("i > 1", None, lambda i, last: i > 1)),
)


class Rule(NamedTuple):
    """What one of their parameters is at some stages."""

    name: str
    subscripts: int
    stages: Stages
    template: Template

    def applies(self, var: Var, last: int) -> bool:
        shape = (var.name, len(var.at)) == (self.name, self.subscripts)
        return shape and self.stages.has(var.at[0] if var.at else 1, last)

    @property
    def names(self) -> dict[str, Stage]:
        return {ROW: self.stages.only} if self.stages.only else {}

    @property
    def target(self) -> str:
        entry = Reference(self.name, (_I,) * self.subscripts).text(self.names)
        return f"{entry} for {self.stages.scope}" if self.stages.scope and not self.names else entry


def in_short(rules: Sequence[Rule]) -> Formulas:
    return {rule.target: rule.template.text(rule.names) for rule in rules}


def terms_of(rules: Sequence[Rule], ours: Family, theirs: Family) -> dict[Var, Term] | None:
    """The mapping on one line, unless it lacks an entry there."""
    last, terms = ours.question.stages, {}
    entries = {
        (var.name, var.at): Term.of(ours.question.fixed.get(var, var))
        for var in ours.question.variables
    }
    for var, rule in product(theirs.parameters, rules):
        if not rule.applies(var, last):
            continue
        summands = [Term.of(rule.template.constant)]
        for each in rule.template.references:
            at = each.at(var.at[0] if var.at else 1, last)
            is_cell = each.name == TIGHT and at[0] <= last
            term = (
                extreme("min", ours.visible[at[0], at[1]])
                if is_cell
                else entries.get((each.name, at))
            )
            if term is None or (each.sign < 0 and term.is_infinite):
                return None
            summands.append(term * each.sign)
        terms[var] = total(summands)
    return terms if len(terms) == len(theirs.parameters) else None


class _Pair(NamedTuple):
    """A setting of ours, and values of theirs that behave alike."""

    ours: Family
    theirs: Family
    sample: Sample
    values: Mapping[Var, Value]

    def value(self, template: Template, stage: int) -> Value | None:
        question, found = self.ours.question, template.constant
        given = {**question.fixed, **self.sample.values}
        for each in template.references:
            at = each.at(stage, question.stages)
            if each.name == TIGHT:
                # The column of demand has a closed form of its own, so only N + 1 may name it.
                exists = max(at[0], at[1] - (each.stages[1] == PAST_THE_END)) <= question.stages
                value = self.sample.behaviour[at[0], at[1]] if exists else None
            else:
                value = next((v for var, v in given.items() if var[:2] == (each.name, at)), None)
            if value is None or (each.sign < 0 and value == math.inf):
                return None
            found += each.sign * value
        return found

    def following(self, rule: Rule) -> "_Pair | None":
        """With the rule's values, if they behave alike too."""
        values = dict(self.values)
        for var in (each for each in values if rule.applies(each, self.ours.question.stages)):
            value = self.value(rule.template, var.at[0] if var.at else 1)
            if (
                value is None
                or (value == math.inf and not var.infinite)
                or (var.positive and value < 1)
            ):
                return None
            values[var] = value
        if values != self.values:
            inside = holds(self.theirs.domain, Setting(values))
            if not inside or self.theirs.sample(values).behaviour != self.sample.behaviour:
                return None
        return self._replace(values=values)


def fitted(lines: Sequence[tuple[Chart, Chart]]) -> Iterator[list[Rule]]:
    """Mappings that fit the samples. One parameter after another takes the plainest template."""
    pairs = []
    for ours, theirs in lines[::-1]:
        for sample in ours.family.samples[::-1][:_SAMPLES_ON_A_LINE]:
            if partner := theirs.guess(sample.behaviour):
                pairs.append(_Pair(ours.family, theirs.family, sample, partner.values))
    shapes = sorted({(var.name, len(var.at)) for each in pairs for var in each.values})
    if not pairs or any(count > 1 for _, count in shapes):
        return
    own = sorted({(v.name, len(v.at)) for each in pairs for v in each.ours.question.variables})
    seen = []
    for order in islice(permutations(shapes), _MOST_ORDERS):
        rules, fitting = list[Rule](), pairs
        for shape in order:
            if not (found := _rules_for(shape, own, fitting)):
                break
            rules, fitting = rules + found[0], found[1]
        else:
            if (rules := sorted(rules, key=lambda rule: rule.name)) not in seen:
                seen.append(rules)
                yield rules


def _rules_for(
    shape: tuple[str, int], own: Sequence[tuple[str, int]], pairs: list[_Pair]
) -> tuple[list[Rule], list[_Pair]] | None:
    templates = list(_templates(shape, own))
    # Two rules in our parameters are plainer than one in T.
    plain = [each for each in templates if all(r.name != TIGHT for r in each.references)]
    for allowed, partition in product(
        (plain, templates), _PARTITIONS if shape[1] else _PARTITIONS[:1]
    ):
        rules, fitting = list[Rule](), pairs
        for stages in partition:
            tried = (Rule(*shape, stages, each) for each in allowed)
            if not (found := next(filter(None, (_followed(r, fitting) for r in tried)), None)):
                break
            rules, fitting = [*rules, found[0]], found[1]
        else:
            return rules, fitting
    return None


def _followed(rule: Rule, pairs: Sequence[_Pair]) -> tuple[Rule, list[_Pair]] | None:
    clock.tick()
    found = []
    for pair in pairs:
        if not (following := pair.following(rule)):
            return None
        found.append(following)
    return rule, found


def _templates(shape: tuple[str, int], own: Sequence[tuple[str, int]]) -> Iterator[Template]:
    """The plainest first."""
    stages = (_I, FIRST, LAST, _I.plus(1), _I.plus(-1)) if shape[1] else (FIRST, LAST)
    names = sorted((each for each in own if each[1] < 2), key=lambda each: each != shape)
    entries = [Reference(name, (at,) * count) for at in stages for name, count in names]
    yield from (Template((each,)) for each in entries[:1] if names[0] == shape)
    yield from (Template((), number) for number in (0, 1))
    cells = [(FIRST, LAST), (FIRST, PAST_THE_END), (FIRST, FIRST), (LAST, PAST_THE_END)]
    differences = []
    if shape[1]:
        cells[:0] = [(_I, column) for column in (_I, _I.plus(1), LAST, PAST_THE_END)]
        for column in (PAST_THE_END, _I.plus(1), LAST):
            differences.append(
                (Reference(TIGHT, (_I, column)), Reference(TIGHT, (_I.plus(1), column), -1))
            )
    singles = [(each,) for each in dict.fromkeys(entries)]
    for group in (singles, [*((Reference(TIGHT, cell),) for cell in cells), *differences]):
        yield from (Template(references, k) for k in (0, -1, 1) for references in group)
    yield Template((), math.inf)
