"""A dialogue with z3 in SMT-LIB text, for many small questions without quantifiers."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import z3

from equiv.runtime import clock
from equiv.smt.horn import new_context

# Units of z3's own resource counter, which unlike seconds give the same proof on every run.
_EFFORT = 500_000
_VALUE = re.compile(r"(\(- )?(\d+|true|false)\)?")


class Dialogue:
    def __init__(self, patience: int = 1) -> None:
        self._effort = patience * _EFFORT
        self._start()

    def _start(self) -> None:
        self._context = new_context()
        self.say(f"(set-option :reproducible-resource-limit {self._effort})")

    def say(self, commands: str) -> str:
        return str(z3.Z3_eval_smtlib2_string(self._context.ref(), commands))

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is said inside is forgotten afterwards."""
        self.say("(push)")
        try:
            yield
            self.say("(pop)")
        except BaseException:
            self._start()  # z3 may still be at work in the old context
            raise

    def is_satisfiable(self) -> bool | None:
        try:
            reply = clock.run_stoppable(lambda: self.say("(check-sat)"), self._context.interrupt)
        except z3.Z3Exception:
            clock.tick()
            return None
        return {"sat": True, "unsat": False}.get(reply.strip())

    def values(self, terms: Sequence[str]) -> list[int]:
        """In the last model, with 1 and 0 for true and false."""
        reply = self.say("".join(f"(eval {term} :completion true)" for term in terms))
        words = {"true": "1", "false": "0"}
        return [
            int(words.get(digits, digits)) * (-1 if minus else 1)
            for minus, digits in _VALUE.findall(reply)
        ]

    def needed(self, script: str, formulas: Sequence[str]) -> list[str]:
        """Some of the formulas that still contradict the script: an unsatisfiable core."""
        solver = z3.SimpleSolver(ctx=self._context)
        switches = {f"switch {k}": formula for k, formula in enumerate(formulas)}
        wired = (f"(declare-const |{s}| Bool)(assert (=> |{s}| {f}))" for s, f in switches.items())
        solver.from_string(script + "".join(wired))
        solver.set(ctrl_c=False, **{"core.minimize": True})
        assumed = [z3.Bool(name, self._context) for name in switches]
        if clock.run_stoppable(lambda: solver.check(*assumed), self._context.interrupt) != z3.unsat:
            return list(formulas)
        core = {each.decl().name() for each in solver.unsat_core()}
        return [formula for name, formula in switches.items() if name in core]
