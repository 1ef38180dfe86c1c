"""The one module that talks to z3."""

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic
from typing import Any

import z3

from equiv import clock
from equiv.compare.smtlib import Encoding, apply, integer
from equiv.errors import Undecided
from equiv.model.conditions import Condition, Infinite
from equiv.model.terms import Monomial, Setting, Value, Var

# Units of z3's own resource counter, which unlike seconds give the same result on every run.
MODEST_EFFORT = 2_000_000
_POLISHING_EFFORT = 200_000
_FIRST_EFFORT = 20_000
_NEARBY_EFFORT = 100_000
_GRACE_SECONDS = 0.3


class GaveUp(Undecided):
    """z3 answered `unknown`."""


class Solver:
    """Settings of some variables within a domain. Each solver has a z3 context of its own."""

    def __init__(self, variables: Sequence[Var], domain: Condition, abstract: bool = False) -> None:
        self._variables = variables
        self._abstract = abstract
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        # Otherwise z3 would swallow Ctrl-C and report it as `unknown`.
        self._solver.set(ctrl_c=False)
        self._encoding = Encoding(abstract)
        self._sent = (0, 0)
        self._switches: dict[Condition | str, Any] = {}
        self._constants: dict[str, Any] = {}
        self._effort = 0
        self.effort_spent = 0  # counted only once there are floors
        self._last: Setting | None = None
        for var in variables:
            self._encoding.monomial((var,))
        whole = self._encoding.self_contained(domain)
        self._encoding.axioms.append(whole)

    def possible(self, *conditions: Condition | str, effort: int = 0) -> bool:
        """Whether some setting meets the conditions. An `effort` of 0 sets no limit."""
        switches = [self._switch(condition) for condition in conditions]
        if self.has_floors and self._last is not None and not effort:
            with suppress(GaveUp):
                return self._check(switches, _FIRST_EFFORT)
            with suppress(GaveUp):
                return self._check_nearby(switches, self._last)
        return self._check(switches, effort)

    @property
    def has_floors(self) -> bool:
        return self._encoding.has_floors

    def _check_nearby(self, switches: list[Any], setting: Setting) -> bool:
        """Keep to an earlier setting, and free only the variables that stand in the way.

        z3's branch and bound wanders among floors of many unbounded variables, but not of a few.
        """
        pins = {
            switch.get_id(): switch
            for var, value in setting.values.items()
            if value != math.inf
            for switch in [self._switch(f"(= |{var}| {integer(int(value))})")]
        }
        while not self._check([*switches, *pins.values()], _NEARBY_EFFORT):
            blamed = [each.get_id() for each in self._solver.unsat_core() if each.get_id() in pins]
            if not blamed:
                return False
            for pin in blamed:
                del pins[pin]
        return True

    def find(self, *conditions: Condition | str, effort: int = 0) -> Setting | None:
        if not self.possible(*conditions, effort=effort):
            return None
        self._last = self._model()
        return self._last

    def smallest(self, *conditions: Condition | str, effort: int = 0) -> Setting | None:
        """A setting with few infinite values and a small sum, as far as that comes cheaply."""
        best = self.find(*conditions, effort=effort)
        if best is None:
            return None
        kept = list(conditions)
        try:
            for var in (var for var in self._variables if var.infinite):
                finite = Infinite(var, wanted=False)
                if best.values[var] == math.inf:
                    best = self.find(*kept, finite, effort=_POLISHING_EFFORT) or best
                kept.append(Infinite(var, wanted=best.values[var] == math.inf))
            counted = (var for var in self._variables if best.values[var] != math.inf)
            weight = apply("+", [f"(abs {self._encoding.monomial((var,))})" for var in counted])
            low, step = 0, 1
            while low < (high := _weight(best)):
                # z3's first answer is often the least, which one step below it confirms.
                bound = max((low + high) // 2, high - step)
                found = self.find(*kept, f"(<= {weight} {bound})", effort=_POLISHING_EFFORT)
                best, low, step = found or best, low if found else bound + 1, step * 8
        except Undecided:
            clock.tick()
        return best

    def none_of(self, condition: Condition) -> str:
        """The condition that no values of the other variables meet `condition`."""
        inner = Encoding(prefix="inner")
        body = inner.self_contained(condition)
        outer = {name for name, _ in self._encoding.declarations}
        bound = " ".join(f"({n} {sort})" for n, sort in inner.declarations if n not in outer)
        body = apply("and", [*inner.axioms, body])
        return f"(not (exists ({bound}) {body}))" if bound else f"(not {body})"

    def _switch(self, condition: Condition | str) -> Any:
        """A Boolean that turns the condition on for one query."""
        switch = self._switches.get(condition)
        if switch is None:
            name = f"switch{len(self._switches)}"
            text = condition
            if not isinstance(text, str):
                text = self._encoding.self_contained(text)
            self._encoding.declarations.append((f"|?{name}|", "Bool"))
            self._encoding.axioms.append(f"(=> |?{name}| {text})")
            switch = self._switches[condition] = z3.Bool(f"?{name}", self._context)
        return switch

    def _send(self) -> None:
        declarations, axioms = self._encoding.declarations, self._encoding.axioms
        script = [f"(declare-const {n} {sort})" for n, sort in declarations[self._sent[0] :]]
        script += [f"(assert {axiom})" for axiom in axioms[self._sent[1] :]]
        self._sent = (len(declarations), len(axioms))
        if script:
            self._solver.from_string("\n".join(script))

    def _check(self, switches: list[Any], effort: int) -> bool:
        """Run z3 on a thread, so that the time limit and Ctrl-C hold even if z3 overruns."""
        clock.tick()
        self._send()
        if effort != self._effort:
            self._solver.set(rlimit=effort)
            self._effort = effort
        outcome: list[Any] = []
        finished = threading.Event()
        assumed = (z3.Ast * len(switches))(*(switch.as_ast() for switch in switches))

        def work() -> None:
            try:
                context, solver = self._context.ref(), self._solver.solver
                outcome.append(
                    z3.Z3_solver_check_assumptions(context, solver, len(assumed), assumed)
                )
            except z3.Z3Exception as error:
                outcome.append(error)
            finally:
                finished.set()

        threading.Thread(target=work, name="z3", daemon=True).start()
        try:
            while not finished.wait(min(max(clock.remaining(), 0), 0.2)):
                clock.tick()
        finally:
            give_up = monotonic() + _GRACE_SECONDS
            while not finished.is_set() and monotonic() < give_up:
                self._context.interrupt()
                finished.wait(0.01)
        if self.has_floors:
            self.effort_spent = int(self._solver.statistics().get_key_value("rlimit count"))
        if outcome[0] in (z3.Z3_L_TRUE, z3.Z3_L_FALSE):
            return bool(outcome[0] == z3.Z3_L_TRUE)
        cause = outcome[0] if isinstance(outcome[0], Exception) else self._solver.reason_unknown()
        raise GaveUp(f"z3 gave up ({cause})")

    def _model(self) -> Setting:
        model = self._solver.model()

        def read(name: str, sort: Any) -> Any:
            if name not in self._constants:
                self._constants[name] = sort(name.strip("|"), self._context)
            return model.eval(self._constants[name], model_completion=True)

        def value(monomial: Monomial) -> int:
            return int(read(self._encoding.names[monomial], z3.Int).as_string())

        values: dict[Var, Value] = {}
        for var in self._variables:
            infinite = var.infinite and z3.is_true(read(self._encoding.flags[var], z3.Bool))
            values[var] = math.inf if infinite else value((var,))
        exact = Setting(values)
        if not self._abstract:
            return exact
        finite = (m for m in self._encoding.names if exact.of_monomial(m) != math.inf)
        return Setting(values, {monomial: value(monomial) for monomial in finite})


def _weight(setting: Setting) -> int:
    return sum(abs(int(value)) for value in setting.values.values() if value != math.inf)
