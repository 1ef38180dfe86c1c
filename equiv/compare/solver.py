"""The one module that talks to z3."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import z3

from equiv import clock
from equiv.compare.pool import Pool
from equiv.compare.smtlib import Encoding, apply, has_operations
from equiv.compare.terrain import Terrain
from equiv.compare.walk import Walk
from equiv.errors import Undecided
from equiv.model.conditions import Condition, Infinite, members, variables
from equiv.model.terms import Setting, Value, Var

# Units of z3's own resource counter, which unlike seconds give the same result on every run.
MODEST_EFFORT = 2_000_000
_POLISHING_EFFORT = 200_000
_FLOOR_POLISHING_EFFORT = 80_000
_SCRATCH_EFFORT = 20_000
# The steps of a walk between one question to z3 and the next.
_SHORT_WALK = (4, 10, 20)
_LONG_WALK = (*_SHORT_WALK, 50, 100, 200, 400)


class GaveUp(Undecided):
    """z3 answered `unknown`."""


class Solver:
    """Settings of some variables within a domain. Each solver has a z3 context of its own.

    Only z3 ever says that there is no setting. Among floors it is slow to find one, so there the
    pool and a walk come first.
    """

    def __init__(
        self,
        variables: Sequence[Var],
        domain: Condition,
        abstract: bool = False,
        pool: Pool | None = None,
    ) -> None:
        """`pool` holds settings of the domain, and gains every setting that is found."""
        self._variables = variables
        self._domain = domain
        self._abstract = abstract
        self.pool = pool or Pool()
        self._terrain = Terrain(variables)
        self._context = z3.Context()
        self._parser = z3.ParserContext(self._context)
        self._solver = self._new_solver()
        self._scratch = self._new_solver()  # for a few clauses at a time, without the domain
        self._encoding = Encoding(abstract)
        self._declared = self._asserted = 0
        self._texts: dict[Condition | str, str] = {}
        self._formulas: dict[Condition | str, Any] = {}
        self._switches: dict[Condition | str, Any] = {}
        self._constants: dict[str, Any] = {}
        self._efforts: dict[int, int] = {}
        self._named: dict[Condition, frozenset[Var]] = {}
        for var in variables:
            self._encoding.monomial((var,))
        whole = self._encoding.self_contained(domain)
        self._encoding.axioms.append(whole)
        self._bounds = [clause for clause in members("and", domain) if not has_operations(clause)]

    def _new_solver(self) -> Any:
        solver = z3.SimpleSolver(ctx=self._context)
        # Otherwise z3 would swallow Ctrl-C and report it as `unknown`.
        solver.set(ctrl_c=False)
        return solver

    @property
    def has_floors(self) -> bool:
        return self._encoding.has_floors

    def meets_floors(self, *conditions: Condition) -> bool:
        """`has_floors`, once these conditions are known too."""
        if not self.has_floors and not self._abstract:
            for condition in conditions:
                self._text(condition)
        return self.has_floors

    def variables_of(self, condition: Condition) -> frozenset[Var]:
        if condition not in self._named:
            self._named[condition] = frozenset(variables(condition))
        return self._named[condition]

    def possible(self, *conditions: Condition | str, effort: int = 0) -> bool:
        """Whether some setting meets the conditions. An `effort` of 0 sets no limit."""
        if self._walkable(conditions) is not None:
            return self.find(*conditions, effort=effort) is not None
        return self._check(conditions, effort)

    def find(self, *conditions: Condition | str, effort: int = 0) -> Setting | None:
        if (clauses := self._walkable(conditions)) is not None:
            if known := self.pool.find(reversed(clauses)):
                return known
            with suppress(GaveUp):
                return self._walk(clauses, _SHORT_WALK if effort else _LONG_WALK)
        return self._find_with_z3(conditions, effort)

    def refutes(self, *conditions: Condition, effort: int = 0) -> bool:
        """The opposite of `possible`, without the walk: for when no setting is expected."""
        return not self._check(conditions, effort)

    def refutes_alone(self, *conditions: Condition) -> bool:
        """Whether z3 quickly rules the conditions out, given only the domain's plain bounds."""
        with suppress(GaveUp):
            return not self._check_alone(conditions)
        return False

    def _walkable(self, conditions: Sequence[Condition | str]) -> list[Condition] | None:
        """The clauses of a query among floors, or None if z3 is to have it at once."""
        parsed = [condition for condition in conditions if not isinstance(condition, str)]
        if not self.meets_floors(*parsed) or len(parsed) < len(conditions):
            return None
        if not self._named_in([self._domain, *parsed]) <= set(self._variables):
            return None
        return [clause for condition in parsed for clause in members("and", condition)]

    def _named_in(self, conditions: Iterable[Condition]) -> frozenset[Var]:
        return frozenset().union(*map(self.variables_of, conditions))

    def _new_walk(self, clauses: Sequence[Condition], start: Setting | None) -> Walk:
        walk = Walk(self._terrain, [*members("and", self._domain), *clauses])
        walk.jump(start.values if start else {})
        return walk

    def _walk(self, clauses: list[Condition], legs: Sequence[int]) -> Setting | None:
        """Walk, and after each leg have z3 refute the obstacles met or lead past them."""
        walk = self._new_walk(clauses, self.pool.nearest(clauses))
        for steps in legs:
            if found := walk.search(steps):
                self.pool.add(found)
                return found
            with suppress(GaveUp):
                if not self._check_alone(walk.obstacles):
                    return None
                named = self._named_in(walk.obstacles)
                walk.jump(self._values(self._scratch.model(), sorted(named)))
        raise GaveUp("the walk led nowhere")

    def _find_with_z3(self, conditions: Sequence[Condition | str], effort: int) -> Setting | None:
        if not self._check(conditions, effort):
            return None
        model = self._solver.model()
        found = Setting(self._values(model, self._variables))
        if self._abstract:
            names = self._encoding.names.items()
            finite = ((m, name) for m, name in names if found.of_monomial(m) != math.inf)
            found = Setting(found.values, {m: self._integer(model, n) for m, n in finite})
        self.pool.add(found)
        return found

    def smallest(self, *conditions: Condition | str, effort: int = 0) -> Setting | None:
        """A setting with few infinite values and a small sum, as far as that comes cheaply."""
        best = self.find(*conditions, effort=effort)
        if best is None:
            return None
        kept = list(conditions)
        polishing = _FLOOR_POLISHING_EFFORT if self.has_floors else _POLISHING_EFFORT
        try:
            for var in (var for var in self._variables if var.infinite):
                finite = Infinite(var, wanted=False)
                if best.values[var] == math.inf:
                    best = self.find(*kept, finite, effort=polishing) or best
                kept.append(Infinite(var, wanted=best.values[var] == math.inf))
            counted = (var for var in self._variables if best.values[var] != math.inf)
            weight = apply("+", [f"(abs {self._encoding.monomial((var,))})" for var in counted])
            low, step = 0, 1
            best = self._lowered(best, kept)
            while low < (high := _weight(best)):
                # z3's first answer is often the least, which one step below it confirms.
                bound = max((low + high) // 2, high - step)
                if found := self.find(*kept, f"(<= {weight} {bound})", effort=polishing):
                    best = self._lowered(found, kept)
                    step = step * 8 if _weight(best) > high - 2 * step else 1
                else:
                    low, step = bound + 1, step * 8
        except Undecided:
            clock.tick()
        return best

    def _lowered(self, setting: Setting, conditions: Sequence[Condition | str]) -> Setting:
        clauses = self._walkable(conditions)
        return setting if clauses is None else self._new_walk(clauses, setting).descend()

    def none_of(self, condition: Condition) -> str:
        """The condition that no values of the other variables meet `condition`."""
        inner = Encoding(prefix="inner")
        body = inner.self_contained(condition)
        outer = {name for name, _ in self._encoding.declarations}
        bound = " ".join(f"({n} {sort})" for n, sort in inner.declarations if n not in outer)
        body = apply("and", [*inner.axioms, body])
        return f"(not (exists ({bound}) {body}))" if bound else f"(not {body})"

    def _text(self, condition: Condition | str) -> str:
        if isinstance(condition, str):
            return condition
        if condition not in self._texts:
            self._texts[condition] = self._encoding.self_contained(condition)
        return self._texts[condition]

    def _parsed(self, texts: Iterable[str]) -> Any:
        declarations = self._encoding.declarations
        script = [f"(declare-const {n} {sort})" for n, sort in declarations[self._declared :]]
        self._declared = len(declarations)
        return self._parser.from_string("\n".join([*script, *(f"(assert {t})" for t in texts)]))

    def _formula(self, condition: Condition) -> Any:
        if condition not in self._formulas:
            self._formulas[condition] = self._parsed([self._text(condition)])[0]
        return self._formulas[condition]

    def _switch(self, condition: Condition | str) -> Any:
        """A Boolean that turns the condition on for one query."""
        switch = self._switches.get(condition)
        if switch is None:
            name = f"switch{len(self._switches)}"
            text = self._text(condition)
            self._encoding.declarations.append((f"|?{name}|", "Bool"))
            self._encoding.axioms.append(f"(=> |?{name}| {text})")
            switch = self._switches[condition] = z3.Bool(f"?{name}", self._context)
        return switch

    def _check(self, conditions: Sequence[Condition | str], effort: int) -> bool:
        switches = [self._switch(condition) for condition in conditions]
        axioms = self._encoding.axioms
        if self._asserted < len(axioms):
            self._assert(self._solver, self._parsed(axioms[self._asserted :]))
            self._asserted = len(axioms)
        return self._run(self._solver, switches, effort)

    def _check_alone(self, conditions: Sequence[Condition]) -> bool:
        named = self._named_in(conditions)
        bounds = (bound for bound in self._bounds if self.variables_of(bound) <= named)
        formulas = [self._formula(condition) for condition in (*bounds, *conditions)]
        self._scratch.pop(self._scratch.num_scopes())
        self._scratch.push()
        self._assert(self._scratch, formulas)
        return self._run(self._scratch, [], _SCRATCH_EFFORT)

    def _assert(self, solver: Any, formulas: Iterable[Any]) -> None:
        for formula in formulas:
            z3.Z3_solver_assert(self._context.ref(), solver.solver, formula.as_ast())

    def _run(self, solver: Any, switches: list[Any], effort: int) -> bool:
        if effort != self._efforts.get(id(solver), 0):
            solver.set(rlimit=effort)
            self._efforts[id(solver)] = effort
        assumed = (z3.Ast * len(switches))(*(switch.as_ast() for switch in switches))
        arguments = (self._context.ref(), solver.solver, len(assumed), assumed)
        try:
            outcome = clock.run_stoppable(
                partial(z3.Z3_solver_check_assumptions, *arguments), self._context.interrupt
            )
        except z3.Z3Exception as error:
            raise GaveUp(f"z3 gave up ({error})") from None
        if outcome not in (z3.Z3_L_TRUE, z3.Z3_L_FALSE):
            raise GaveUp(f"z3 gave up ({solver.reason_unknown()})")
        return bool(outcome == z3.Z3_L_TRUE)

    def _values(self, model: Any, wanted: Iterable[Var]) -> dict[Var, Value]:
        names, flags = self._encoding.names, self._encoding.flags
        values: dict[Var, Value] = {}
        for var in wanted:
            infinite = var.infinite and self._flag(model, flags[var])
            values[var] = math.inf if infinite else self._integer(model, names[(var,)])
        return values

    def _flag(self, model: Any, name: str) -> bool:
        value = self._interpretation(model, name, z3.Bool)
        return bool(value and z3.Z3_get_bool_value(self._context.ref(), value) == z3.Z3_L_TRUE)

    def _integer(self, model: Any, name: str) -> int:
        value = self._interpretation(model, name, z3.Int)
        return int(z3.Z3_get_numeral_string(self._context.ref(), value)) if value else 0

    def _interpretation(self, model: Any, name: str, sort: Any) -> Any:
        """Null if any value will do. `model.eval` would cost more than most queries."""
        if name not in self._constants:
            self._constants[name] = sort(name.strip("|"), self._context).decl()
        declaration = self._constants[name].as_func_decl()
        return z3.Z3_model_get_const_interp(self._context.ref(), model.model, declaration)


def _weight(setting: Setting) -> int:
    return sum(abs(int(value)) for value in setting.values.values() if value != math.inf)
