"""Hold a region for every N, as it is printed, against Dijkstra on short lines."""

from collections.abc import Mapping, Sequence
from itertools import groupby, islice, product

from equiv.compare.point import Point, assignments_text
from equiv.compare.results import Relation
from equiv.expr.conditions import TRUE, holds
from equiv.expr.syntax import Node
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.results import Formula
from equiv.proof.trusted.distances import TIGHT
from equiv.runtime.errors import InternalError

_LONGEST, _ON_A_LINE = 4, 6


def confirm(forms: GeneralForms, regions: Mapping[Relation, Node]) -> None:
    """z3's settings are among those tried, since they lie near the borders."""
    for pool in forms.check.pools:
        ordered = sorted(pool.settings, key=lambda each: each[0].stages)
        for line, settings in groupby(ordered, key=lambda each: each[0]):
            if line not in forms.short[:_LONGEST]:
                continue
            claimed = {relation: line.condition(tree) for relation, tree in regions.items()}
            for _, setting in islice(settings, _ON_A_LINE):
                point = Point(line.question, setting)
                for relation, condition in claimed.items():
                    if holds(condition, setting) != point.relations[relation]:
                        at = f"N = {line.stages} with {assignments_text(point.parameters)}"
                        raise InternalError(f"Dijkstra refutes the region of '{relation}' at {at}")


def confirm_form(forms: GeneralForms, form: str, cases: Sequence[Formula]) -> None:
    """The same for the cases of one policy's form."""
    for line in forms.short[:_LONGEST]:
        settings = (setting for on, setting in forms.samples.settings if on is line)
        points = [Point(line.question, each) for each in islice(settings, _ON_A_LINE)]
        for i, j, case in product(range(1, line.stages + 1), range(1, line.stages + 2), cases):
            if line.condition_at(case.scope_tree, {"i": i, "j": j}) != TRUE:
                continue
            entry = line.term_at(case.entry_tree, {"i": i, "j": j})
            for point in points:
                [numbers] = point.forms
                matrix = numbers.tight if form == TIGHT else numbers.canonical
                if point.setting.of(entry) != matrix[i, j]:
                    raise InternalError(f"Dijkstra refutes {form}({i},{j}) at N = {line.stages}")


def lengths_confirmed(forms: GeneralForms) -> tuple[int, ...]:
    return tuple(line.stages for line in forms.short[:_LONGEST])
