"""Turn the inverses that prove an inclusion into short formulas from parameters to parameters."""

from collections.abc import Iterator, Mapping

from equiv.expr.arithmetic import extreme, substitute
from equiv.expr.conditions import all_of, holds, is_infinite, negate, restrict
from equiv.expr.notation import term_text
from equiv.expr.terms import Op, Setting, Term, Var
from equiv.families.cover import Cover
from equiv.families.family import Family, Inquiry, Sample
from equiv.families.inverse import Inverse
from equiv.families.results import Formulas
from equiv.runtime import clock

Terms = Mapping[Var, Term]
_MOST_CHECKS = 40


def mappings(ours: Family, theirs: Family, cover: Cover) -> tuple[Formulas, ...]:
    """One mapping if one is found that serves everywhere, or else one for each case."""
    simplifier = _Simplifier(ours, theirs, cover.inquiry)
    namesakes = {(var.name, var.at): Term.of(var) for var in ours.parameters}
    by_name = {
        var: namesakes[var.name, var.at]
        for var in theirs.parameters
        if (var.name, var.at) in namesakes
    }
    cases = [simplifier.composed(inverse) for inverse in _needed(ours, cover)] or [{}]
    found = [terms for terms in cases if len(terms) == len(theirs.parameters)]
    for terms in cases:
        renamed = {**terms, **by_name}
        if len(renamed) == len(theirs.parameters) and simplifier.serves(renamed):
            found = [renamed]
            break
    if len(found) == 1:
        found = [simplifier.shortened(found[0])]
    return tuple({str(var): term_text(each[var]) for var in theirs.parameters} for each in found)


def uniform_mapping(ours: Family, theirs: Family, terms: Terms) -> Formulas | None:
    """The terms as formulas, if z3 proves that they keep the behaviour of every setting."""
    if not _Simplifier(ours, theirs, Inquiry(ours)).serves(terms):
        return None
    return {str(var): term_text(terms[var]) for var in theirs.parameters}


def _needed(ours: Family, cover: Cover) -> list[Inverse]:
    """The inverses, without those that the others make needless."""
    kept = list(cover.inverses)
    for inverse in cover.inverses[::-1]:
        rest = [each for each in kept if each is not inverse]
        likely = all(any(each.at(s.behaviour) for each in rest) for s in ours.samples)
        if likely and cover.inquiry.excludes(*map(cover.failure, rest)):
            kept = rest
    return kept


class _Simplifier:
    def __init__(self, ours: Family, theirs: Family, inquiry: Inquiry) -> None:
        self._ours, self._theirs, self._inquiry = ours, theirs, inquiry
        self._alike = theirs.over(theirs.renamed_graph(), ours.entries)
        self._checks = 0

    def composed(self, inverse: Inverse) -> Terms:
        """Their parameters in terms of ours, where the inverse has them in terms of T."""
        values = {
            var: extreme("min", self._ours.visible[cell])
            for cell, entry in self._theirs.entries.items()
            for var in entry.variables
        }
        return {var: substitute(term, values) for var, term in inverse.terms.items()}

    def serves(self, terms: Terms) -> bool:
        """Whether z3 proves that the mapping keeps the behaviour of every setting."""
        if self._checks >= _MOST_CHECKS or any(map(_subtracts_infinity, terms.values())):
            return False
        # Only a term that is positive by its shape may stand for a divisor.
        if any(not terms[var].is_positive for var in self._theirs.divisors):
            return False
        if not all(self._serves_at(terms, sample) for sample in self._ours.samples[::-1]):
            return False
        self._checks += self._ours.weight
        twins = self._theirs.twins()
        finite = [negate(is_infinite(term)) for var, term in terms.items() if not var.infinite]
        alike = restrict(self._alike, {twins[var]: term for var, term in terms.items()})
        return self._inquiry.excludes(negate(all_of([*finite, alike])))

    def _serves_at(self, terms: Terms, sample: Sample) -> bool:
        clock.tick()
        setting = Setting(sample.values)
        image = {var: setting.of(term) for var, term in terms.items()}
        if any(Term.of(value).is_infinite and not var.infinite for var, value in image.items()):
            return False
        inside = holds(self._theirs.domain, Setting(image))
        return inside and self._theirs.sample(image).behaviour == sample.behaviour

    def shortened(self, terms: Terms) -> Terms:
        for var in terms:
            while self._checks < _MOST_CHECKS:
                plain = map(Term.of, self._ours.parameters)
                shorter = [t for t in (*plain, *_pruned(terms[var])) if t.size < terms[var].size]
                trials = ({**terms, var: term} for term in sorted(shorter, key=lambda t: t.size))
                if (better := next(filter(self.serves, trials), None)) is None:
                    break
                terms = better
        return terms


def _pruned(term: Term) -> Iterator[Term]:
    """The term with one `min` or `max` cut down."""
    for op in term.operations:
        count = term.parts.get((op,))
        if count and op.kind in ("min", "max"):
            rest = term - Term.of(op) * count
            yield from (rest + each * count for each in _cuts(op))


def _cuts(op: Op) -> Iterator[Term]:
    for index, arg in enumerate(op.args):
        others = [*op.args[:index], *op.args[index + 1 :]]
        yield arg
        yield extreme(op.kind, others)
        yield from (extreme(op.kind, [*others, each]) for each in _pruned(arg))


def _subtracts_infinity(term: Term) -> bool:
    inner = (arg for op in term.operations for arg in op.args)
    return term.sides()[1].may_be_infinite or any(map(_subtracts_infinity, inner))
