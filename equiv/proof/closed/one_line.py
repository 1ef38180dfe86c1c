"""The answer on one long line, from the regions for every N.

Settings are found lazily: z3 sees a clause only at the stages where an earlier setting broke it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from equiv.compare.check import refutation
from equiv.compare.domain import region, scope
from equiv.compare.point import Point
from equiv.compare.results import (
    DOMINANCES,
    RELATIONS,
    Comparison,
    Region,
    Relation,
    Witness,
    verdict_of,
    with_equality,
)
from equiv.expr.conditions import FALSE, Condition, all_of, negate
from equiv.expr.indices import STAGES
from equiv.expr.terms import Term
from equiv.model.matrix import SymbolicMatrix
from equiv.model.question import Question
from equiv.model.request import Request
from equiv.model.topology import Cell
from equiv.proof.closed.cases import Cases
from equiv.proof.closed.clauses import Clause
from equiv.proof.closed.confirmation import confirm
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.paths import COLUMN, ROW
from equiv.proof.closed.regions import Regions
from equiv.proof.closed.samples import Line, Samples
from equiv.proof.closed.zones import LAST, Stage, equation
from equiv.proof.results import GeneralRegion
from equiv.proof.trusted.claim import least_stages
from equiv.runtime.errors import InternalError, Undecided
from equiv.smt.space import Space

_ROUNDS, _INSTANCES_IN_A_ROUND, _NEAR_AN_END = 12, 100, 3


def on_one_line(request: Request, question: Question, expect: Relation | None) -> Comparison:
    """Raises `Undecided`."""
    regions = Regions(GeneralForms(request, least_stages(request)))
    general = {each: regions.derivation(each).clauses for each in RELATIONS}
    trees = {relation: regions.tree(clauses) for relation, clauses in general.items()}
    regions.forms.require_readable(trees.values())
    confirm(regions.forms, trees)
    line = Line(question, Space(question.free, question.given(question.stated)))
    length = equation(LAST, Stage("", question.stages))
    here = {r: [c for c in clauses if c.zone.meeting(length)] for r, clauses in general.items()}
    witnesses = [_witness(line, here[each], each) for each in DOMINANCES if here[each]]
    leads: dict[Relation, bool | None] = {each: not here[each] for each in DOMINANCES}
    easiest = sorted(DOMINANCES, key=lambda each: len(str(trees[each])))
    somewhere = any(leads.values()) or any(_holds_somewhere(line, here[r], r) for r in easiest)
    a, b = (side.policy for side in question.sides)
    return Comparison(
        a=a.name,
        b=b.name,
        titles=(a.title, b.title),
        scope=scope(question),
        verdict=verdict_of(leads, somewhere),
        method="symbolic",
        holds=with_equality(leads),
        regions={
            r: _region(regions, line, here[r]) if somewhere else region(question, FALSE)
            for r in RELATIONS
        },
        witnesses=tuple(witnesses),
        expect=expect,
        shared=question.shared,
    )


def matrix_on(line: Line, forms: GeneralForms, form: str) -> SymbolicMatrix:
    """The cases of a closed form, written out."""
    stages = line.stages
    entries: dict[Cell, dict[Term, None]] = defaultdict(dict)
    for zone, paths in Cases(forms).of("a", form, whole=True):
        for point in zone.points({STAGES: stages}):
            for path in paths:
                if path.weight.partitions:
                    raise Undecided("a partition has too many terms to be written out")
                for at in path.zone.points(point):
                    added, taken = line.sides(path.weight, at)
                    if not added.is_infinite:
                        entries[point[ROW], point.get(COLUMN, stages + 1)][added - taken] = None
    return SymbolicMatrix(stages, lambda i: [tuple(entries[i, j]) for j in range(1, stages + 2)])


def _region(regions: Regions, line: Line, clauses: Sequence[Clause]) -> Region:
    """With literal indices too, unless it ranges over pairs of stages."""
    if any(not (each.options or each.left.parts) for each in clauses):
        return region(line.question, FALSE)
    tree = regions.tree(clauses)
    if any(len(c.zone.letters) + len(p.own) > 1 for c in clauses for p in c.options):
        return GeneralRegion.of(tree)
    return Region(all_of(each.on(line, None) for each in clauses), tree)


def _near_the_ends(clause: Clause, line: Line) -> Iterator[dict[str, int]]:
    steps = range(_NEAR_AN_END)
    stages = [*(1 + step for step in steps), *(line.stages - step for step in steps)]
    for values in product(stages, repeat=len(clause.zone.letters)):
        given = dict(zip(clause.zone.letters, values, strict=True))
        yield from clause.zone.points({STAGES: line.stages, **given})


def _witness(line: Line, clauses: Sequence[Clause], relation: Relation) -> Witness:
    for clause in clauses:
        for at in _near_the_ends(clause, line):
            setting = line.space.example(negate(clause.at(line, at)), small=True)
            if setting and not (point := Point(line.question, setting)).fault():
                return refutation(point, relation)
    raise Undecided("no setting was found outside the region")


def _holds_somewhere(line: Line, clauses: Sequence[Clause], relation: Relation) -> bool:
    instances: list[Condition] = []
    for _ in range(_ROUNDS):
        if (setting := line.space.example(*instances)) is None:
            return False
        samples, known = Samples([(line, setting)]), len(instances)
        for clause in clauses:
            broken = np.argwhere(~clause.met(samples))[:, 1:] + 1
            # Those between near stages are the shortest, and mostly imply the others.
            for stages in sorted(broken.tolist(), key=lambda at: at and max(at) - min(at))[
                :_INSTANCES_IN_A_ROUND
            ]:
                at = dict(zip(clause.zone.letters, stages, strict=True))
                instances.append(clause.at(line, {"": 0, STAGES: line.stages, **at}))
        if len(instances) == known:
            if (point := Point(line.question, setting)).fault():
                break
            if not point.relations[relation]:
                raise InternalError(f"Dijkstra refutes the region of '{relation}'")
            return True
    raise Undecided("no setting was found inside the region")
