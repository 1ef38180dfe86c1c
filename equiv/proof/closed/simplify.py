"""Shorten a region for every N by steps, each of which keeps its meaning on short lines."""

from collections.abc import Callable, Sequence

from equiv.expr.conditions import Condition, negate
from equiv.expr.terms import Setting
from equiv.proof.closed.clauses import Clause, Clauses
from equiv.proof.closed.samples import Flags, Line, Samples
from equiv.runtime import clock

_SHORT = 2
_MOST_CASES = 2  # that a step may make of one clause


class BoundedCheck:
    """Implications on short lines: at the samples, and then with z3, whose settings join those."""

    def __init__(self, samples: Samples, lines: Sequence[Line], anchored: bool = False) -> None:
        self.lines, self._anchored = lines, anchored
        self.pools = [samples]
        self._truths: list[dict[Clause, Flags]] = [{}]
        self._conditions: dict[tuple[Clause, int, int | None], Condition] = {}

    def _truth(self, clause: Clause, pool: int) -> Flags:
        if clause not in self._truths[pool]:
            self._truths[pool][clause] = clause.truth(self.pools[pool], self._anchored)
        return self._truths[pool][clause]

    def _on(self, clause: Clause, line: Line, anchor: int | None) -> Condition:
        if (key := (clause, line.stages, anchor)) not in self._conditions:
            self._conditions[key] = clause.on(line, anchor)
        return self._conditions[key]

    def is_plausible(self, premises: Sequence[Clause], clause: Clause) -> bool:
        for pool in range(len(self.pools)):
            doubt = ~self._truth(clause, pool)
            for premise in premises:
                doubt = doubt & self._truth(premise, pool) if doubt.any() else doubt
            if doubt.any():
                return False
        return True

    def implies(self, premises: Sequence[Clause], clauses: Sequence[Clause]) -> bool:
        clock.tick()
        clauses = [each for each in clauses if each not in premises]
        if not all(self.is_plausible(premises, each) for each in clauses):
            return False
        # z3 is slow on the many terms of a long partition.
        deep = any(each.has_partition for each in (*premises, *clauses))
        for line in self.lines[:-1] if deep else self.lines:
            for anchor in range(1, line.stages + 1) if self._anchored else [None]:
                given = [self._on(each, line, anchor) for each in premises]
                for clause in clauses:
                    if setting := line.space.example(
                        *given, negate(self._on(clause, line, anchor))
                    ):
                        self._remember(line, setting)
                        return False
        return True

    def _remember(self, line: Line, setting: Setting) -> None:
        found = [*(self.pools[1].settings if self.pools[1:] else ()), (line, setting)]
        self.pools[1:], self._truths[1:] = [Samples(found)], [{}]


class Simplifier:
    """Each step leads to clauses that it `allows`."""

    def __init__(
        self, build: Clauses, check: BoundedCheck, allows: Callable[[Sequence[Clause]], bool]
    ) -> None:
        self._build, self._check, self._allows = build, check, allows
        self.clauses: list[Clause] = []

    def run(self, clauses: Sequence[Clause]) -> list[Clause]:
        self.clauses = list(dict.fromkeys(clauses))
        self._bound_the_length()
        steps = (self._drop, self._narrow_options, self._specialize, self._widen)
        while any([self._everywhere(step) for step in steps][1:]):
            pass
        if not self._build.anchored:
            self._everywhere(self._equate)
        if any(each.equal for each in self.clauses):
            self._solve()
        self._everywhere(self._shift)
        self._everywhere(self._drop)
        return self.clauses

    def _everywhere(self, step: Callable[[Clause, list[Clause]], bool]) -> bool:
        """Try the step on each clause, the longest first."""
        changed = False
        for clause in sorted(self.clauses, key=self._build.size, reverse=True):
            if clause in self.clauses:
                changed |= step(clause, [each for each in self.clauses if each != clause])
        return changed

    def _become(self, clauses: Sequence[Clause]) -> bool:
        clauses = list(dict.fromkeys(clauses))
        if not self._allows(clauses):
            return False
        self.clauses = clauses
        return True

    def _bound_the_length(self) -> None:
        """A region that only the shortest lines have should say so."""
        for stages in range(1, _SHORT + 1):
            bound = self._build.too_long(stages)
            if bound and self._check.implies(self.clauses, bound):
                self._become([*self.clauses, *bound])
                return

    def _is_needless(self, clause: Clause, others: list[Clause]) -> bool:
        """A bound on N is plain to read, so only another such bound may take its place."""
        if not (clause.options or clause.left.parts):
            others = [each for each in others if not (each.options or each.left.parts)]
        return self._check.implies(others, [clause])

    def _drop(self, clause: Clause, others: list[Clause]) -> bool:
        return self._is_needless(clause, others) and self._become(others)

    def _narrow_options(self, clause: Clause, others: list[Clause]) -> bool:
        # Without its one option the clause is false, which is worth knowing only if it is.
        for stronger in self._build.with_fewer_options(clause) if not clause.equal else ():
            if len(stronger) > _MOST_CASES or not self._check.implies(self.clauses, stronger):
                continue
            if self._become([*others, *stronger]):
                return True
        return False

    def _specialize(self, clause: Clause, others: list[Clause]) -> bool:
        """A clause over pairs of stages often follows from its instances at neighbours."""
        if clause.equal:
            return False
        instances = sorted(self._build.instances(clause), key=self._build.size)
        if not clause.zone.letters or not self._check.implies([*others, *instances], [clause]):
            return False
        for each in instances:
            if self._check.implies([*others, each], [clause]) and self._become([*others, each]):
                return True
        for each in instances[::-1]:
            rest = [other for other in instances if other != each]
            if self._check.implies([*others, *rest], [each]):
                instances = rest
        # More than a few are no shorter, and the proof that they suffice is dear and mostly fails.
        return len(instances) <= _MOST_CASES and self._become([*others, *instances])

    def _widen(self, clause: Clause, others: list[Clause]) -> bool:
        """A wider zone pays if it needs fewer words, or takes in another clause."""
        for wider in self._build.widened(clause):
            if not self._check.is_plausible(self.clauses, wider):
                continue
            if not wider.is_readable(self._check.pools[0]):
                continue
            if not self._check.implies(self.clauses, [wider]):
                continue
            rest = [each for each in others if not self._check.implies([wider], [each])]
            pays = len(rest) < len(others) or self._build.size(wider) < self._build.size(clause)
            if pays and self._become([*rest, wider]):
                return True
        return False

    def _equate(self, clause: Clause, others: list[Clause]) -> bool:
        if clause.equal or len(clause.options) != 1 or any(each.own for each in clause.options):
            return False
        equation = clause._replace(equal=True)
        if not self._check.implies(self.clauses, [equation]):
            return False
        rest = [each for each in others if not self._check.implies([equation], [each])]
        return self._become([*rest, equation])

    def _solve(self) -> None:
        """Equations between sums mostly come to equations between single entries."""
        long = [each for each in self.clauses if not self._build.is_plain(each)]
        found: list[Clause] = []
        for zones in self._build.plain_equations(self.clauses) if long else ():
            readable = (each for each in zones if each.is_readable(self._check.pools[0]))
            for each in (each for each in readable if self._check.implies(self.clauses, [each])):
                if not self._check.implies(found, [each]):
                    found.append(each)
        clauses = list(dict.fromkeys([*self.clauses, *found]))
        for each in sorted(clauses, key=self._build.size, reverse=True) if found else ():
            rest = [other for other in clauses if other != each]
            if self._is_needless(each, rest):
                clauses = rest
        if not set(long) <= set(clauses):
            self._become(clauses)

    def _shift(self, clause: Clause, others: list[Clause]) -> bool:
        best = min([clause, *self._build.shifted(clause)], key=self._build.size)
        return best != clause and self._become([*others, best])
