"""The obligations of a proof by closed forms."""

from collections.abc import Iterator, Sequence

from equiv.compare.results import Relation
from equiv.expr.syntax import parse
from equiv.proof.trusted.certificate import (
    DOMAIN,
    NECESSARY,
    SUFFICIENT,
    WELL_POSED,
    Argument,
    Step,
)
from equiv.proof.trusted.deduction import ground_script
from equiv.proof.trusted.distances import ALL_COLUMNS, ClosedForms, columns_for, read_cases
from equiv.proof.trusted.formula import Formula, both
from equiv.proof.trusted.obligations import BadInvariant
from equiv.proof.trusted.translation import Translation

Scripts = Iterator[tuple[str, str]]


def scripts(translation: Translation, relation: Relation, exact: bool, hints: Argument) -> Scripts:
    """That the relation holds in the translation's region and, if `exact`, nowhere else."""
    forms = ClosedForms(translation)

    def part(name: str, known: list[Formula], targets: Sequence[Formula]) -> Scripts:
        """Each step proves a lemma or else the next target, and adds that to what is known."""
        waiting = list(targets)
        for number, step in enumerate(hints.steps.get(name, ()), 1):
            if not step.lemma and not waiting:
                raise BadInvariant(f"'{name}' has a step too many")
            statement = forms.statement(parse(step.lemma)) if step.lemma else waiting.pop(0)
            goal = forms.goal(f"{name}, step {number}", statement, known, step.measure)
            yield goal.name, ground_script(goal, step.instances)
            known.append(statement)
        if waiting:
            raise BadInvariant(f"'{name}' lacks a step")

    [posed, *_] = hints.steps.get(WELL_POSED) or [Step()]
    yield WELL_POSED, ground_script(forms.well_posed(), posed.instances)
    lemmas: list[Formula] = []
    yield from part(DOMAIN, lemmas, [])
    for column in ALL_COLUMNS:
        if str(column) in hints.forms or column in columns_for(relation):
            cases = read_cases(hints.forms.get(str(column), {}))
            yield from part(str(column), lemmas.copy(), [both(*forms.bellman(column, cases))])
    lemmas += forms.running()
    yield from part(SUFFICIENT, [*lemmas, *translation.region], forms.relation(relation))
    if exact:
        yield from part(NECESSARY, [*lemmas, *forms.relation(relation)], translation.region)
