"""Batch sizes, and the products and divisions that they bring.

Symbolic sizes are handled only where no count ever needs rounding. C is then the same as on a
line without batches that holds the same tokens, and dominance there carries over.
"""

from equiv.proof.trusted.arrays import OutsideInduction
from equiv.proof.trusted.formula import FALSE, TRUE, Formula, apply, both, either, implies, no
from equiv.proof.trusted.functions import Functions
from equiv.proof.trusted.numbers import (
    HERE,
    LENGTH,
    ONE,
    POSITION,
    ZERO,
    Number,
    at_least,
    choose,
    same,
)
from equiv.proof.trusted.topology import IndexedTopology


class Batches:
    def __init__(self, topology: IndexedTopology, sizes: tuple[int, ...] | None) -> None:
        """`sizes` is None if they are symbolic, and empty if there are no batches."""
        self.topology = topology
        self.arrays = arrays = topology.arrays
        self._sizes = sizes
        self.in_use = sizes is None or any(size > 1 for size in sizes)
        if self.in_use and not topology.is_series:
            raise OutsideInduction("it has batches on a tree")
        self._multiples: dict[Formula, Number] = {}  # a term, and a stage whose batch divides it
        self.positive = {POSITION, LENGTH}  # terms that are at least 1 whatever the conditions are
        if sizes is None:
            arrays.facts += (
                at_least(self.size(i), self.size(topology.next(i))) for i in arrays.positions
            )
            arrays.facts += (at_least(self.size(i), ONE) for i in arrays.positions)

    def size(self, stage: Number) -> Number:
        if self._sizes is not None:
            return ZERO + self.step(stage)
        past = at_least(stage, self.topology.customers)
        size = ONE if past == TRUE else choose(past, ONE, self.arrays.number("Q", stage))
        self._multiples.update(dict.fromkeys(size.parts, stage))
        self.positive.update(size.parts)
        return size

    def step(self, stage: Number) -> int:
        """The parts that one firing at the stage moves."""
        sizes = self._sizes or ()
        return sizes[stage.constant - 1] if 1 <= stage.constant <= len(sizes) else 1

    def require_whole(self, count: Number, stage: Number) -> None:
        """With symbolic sizes, the count must plainly be a multiple of the stage's batch."""
        if self._sizes is not None or at_least(stage, self.topology.customers) == TRUE:
            return

        def is_multiple(term: Formula) -> bool:
            known = self._multiples.get(term)
            return known is not None and self.topology.reaches(known, stage) == TRUE

        if count.constant or not all(map(is_multiple, count.parts)):
            raise OutsideInduction("with batches, some counts must be rounded")

    def usable(self, stock: Number, stage: Number) -> Number:
        """The stock of a stage, less what the next stage can never take."""
        taker = self.topology.next(stage)
        self.require_whole(stock, taker)
        step = self.step(taker)
        return self.division("//", stock, ZERO + step) * step

    def _is_positive(self, number: Number) -> bool:
        """Whether its shape alone shows that it is at least 1."""
        if not number.parts:
            return number.constant >= 1
        summands = (term in self.positive and c > 0 for term, c in number.parts.items())
        return number.constant >= 0 and all(summands)

    def bad_product(self, left: Number, right: Number) -> Formula:
        """Where infinity meets a factor that is neither a plain number nor plainly positive."""
        pairs = ((left, right), (right, left))
        odd = (either(x.minus, FALSE if self._is_positive(y) else x.plus) for x, y in pairs)
        plain = (FALSE if x.has_cell else no(either(x.plus, x.minus)) for x, _ in pairs)
        return both(either(*odd), no(either(*plain)))

    def product(self, left: Number, right: Number) -> Number:
        for factor, other in ((left, right), (right, left)):
            if factor.known is not None:
                return other * factor.known
        term = apply("*", *sorted((left.term, right.term), key=str))
        if self.arrays.inductive and not isinstance(self.arrays, Functions):
            # An induction is linear, so it knows no more of a product than its sign and a bound.
            array = self.arrays.auxiliary("product", "a stand-in for", term)
            value = self.arrays.number(array, HERE) if term.moves else self.arrays.number(array)
            self.arrays.define(
                array, both(_bounds(value, left, right), _bounds(value, right, left))
            )
            term = value.term
        for factor in (left, right):
            if factor.term in self._multiples:
                self._multiples[term] = self._multiples[factor.term]
        if self._is_positive(left) and self._is_positive(right):
            self.positive.add(term)
        # A factor such as N - i has another sign at each stage, and 0 times infinity is 0.
        return Number({term: 1}, 0, _is_infinite(left, right), _is_infinite(left * -1, right))

    def division(self, operator: str, dividend: Number, divisor: Number) -> Number:
        """`//` or `%`, rounded as in Python. Infinity is a multiple of everything."""
        number = divisor.known
        if number is not None and number < 0:
            flipped = self.division(operator, dividend * -1, divisor * -1)
            return flipped if operator == "//" else flipped * -1
        if number == 1:
            return dividend if operator == "//" else ZERO
        if number and dividend.known is not None:
            quotient, remainder = divmod(dividend.known, number)
            return ZERO + (quotient if operator == "//" else remainder)
        # SMT-LIB rounds as Python does only if the divisor is positive.
        if not number and (self.arrays.inductive or not self._is_positive(divisor)):
            raise OutsideInduction("it divides by something other than a number")
        signs = dividend.plus, dividend.minus
        if operator == "//":
            return Number({apply("div", dividend.term, divisor.term): 1}, 0, *signs)
        return choose(either(*signs), ZERO, Number({apply("mod", dividend.term, divisor.term): 1}))


def _is_infinite(left: Number, right: Number) -> Formula:
    """Whether their product is plus infinity."""
    pairs = ((left, right), (right, left))
    return either(*(both((x * s).plus, at_least(y * s, ONE)) for x, y in pairs for s in (1, -1)))


def _bounds(product: Number, factor: Number, other: Number) -> Formula:
    x, y = (Number(each.parts, each.constant) for each in (factor, other))
    return both(
        implies(same(x, ZERO), same(product, ZERO)),
        implies(both(at_least(x, ONE), at_least(y, ZERO)), at_least(product, y)),
    )
