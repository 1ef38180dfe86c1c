"""Statements about all stages of a line, either written out or read one stage at a time.

Code that loops over `positions` serves both. A line of a given length has a position for each
stage. A line of any length has the one position `i`, and its formulas may speak of stages at a
fixed distance from `i` and of stages that do not depend on `i`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from equiv.proof.trusted.formula import (
    BOOL,
    FALSE,
    INT,
    TRUE,
    Formula,
    apply,
    both,
    cell,
    either,
    implies,
    letter,
    new_cells,
)
from equiv.proof.trusted.numbers import (
    HERE,
    NEUTRAL,
    ONE,
    STAGES,
    ZERO,
    Number,
    at_least,
    choose,
    combine,
    same,
    signal,
)
from equiv.runtime.errors import Undecided

DOWNSTREAM, UPSTREAM = 1, -1
_FARTHEST = 200  # An induction carries every entry between i and the farthest that it reads.


class OutsideInduction(Undecided):
    """The question cannot be put as an induction over the stages."""


class Cell(NamedTuple):
    """An unknown: a scalar, or one entry of an array over the stages."""

    array: str
    sort: str
    offset: int | None  # from i, if its stage moves with i


@dataclass(frozen=True)
class Problem:
    """Show that `facts` cannot hold at every stage while `violation` holds at one."""

    facts: tuple[Formula, ...]
    violation: Formula
    cells: dict[Formula, Cell]
    inductive: bool


class Auxiliary(NamedTuple):
    """What an array of the checker's own stands for."""

    words: str
    terms: tuple[Formula, ...]


def entry(array: str, *stages: Number) -> Formula:
    """Even a scalar has brackets, so that no user's name can pass for one of SMT-LIB's."""
    name = f"|{array}[{','.join(map(_subscript, stages))}]|"
    return cell(name, moves=any(stage.moves for stage in stages))


def _subscript(stage: Number) -> str:
    letters = sorted((str(term), times) for term, times in stage.parts.items())
    summands = [f"+{name}" if times == 1 else f"{times:+}{name}" for name, times in letters]
    if stage.constant or not summands:
        summands.append(f"{stage.constant:+}")
    return "".join(summands).lstrip("+")


class StageArrays:
    """The unknowns of one question, and the facts about them. `stages` is None for every N."""

    def __init__(self, stages: int | None) -> None:
        self.inductive = stages is None
        self.stages = STAGES if stages is None else ZERO + stages
        self.positions = [HERE] if stages is None else [ONE + k for k in range(stages)]
        self.facts: list[Formula] = []
        self.auxiliaries: dict[Auxiliary, str] = {}  # with the name of each
        self._cells: dict[Formula, Cell] = {}
        # The fact that says what an array or a cell is. It counts only if that is used.
        self._definitions: dict[str | Formula, Formula] = {}

    def cell(self, array: str, sort: str, *stages: Number) -> Formula:
        unknown = entry(array, *stages)
        if unknown in self._cells:
            return unknown
        if self.inductive and len(stages) > 1:
            raise OutsideInduction(f"{array} has an entry for each pair of stages")
        only_letters = not any(t.args or t.has_cell for stage in stages for t in stage.parts)
        if not only_letters or (unknown.moves and stages[0].parts != HERE.parts):
            raise OutsideInduction(f"a subscript of {array} is neither fixed nor i plus a number")
        offset = stages[0].constant if unknown.moves else None
        if offset is not None and abs(offset) > _FARTHEST:
            raise OutsideInduction(f"a subscript of {array} is more than {_FARTHEST} stages from i")
        self._cells[unknown] = Cell(array, sort, offset)
        if self.inductive and stages and not unknown.moves:
            # The value at a fixed stage is guessed at the start, and checked when that is reached.
            agrees = apply("=", unknown, self.cell(array, sort, HERE))
            self._definitions[unknown] = implies(same(HERE, stages[0]), agrees)
        return unknown

    def number(self, array: str, *stages: Number, infinite: bool = False) -> Number:
        plus = self.cell(f"inf {array}", BOOL, *stages) if infinite else FALSE
        return Number({self.cell(array, INT, *stages): 1}, plus=plus)

    def fixed_stage(self, name: str) -> Number:
        """An unknown stage that stays the same during an induction."""
        self._cells[letter(name)] = Cell(name, INT, None)
        return Number({letter(name): 1})

    def choices(self, count: int, taken: frozenset[str]) -> Iterable[tuple[Number, ...]]:
        """The values to give some index letters, beside the stage letters that are `taken`."""
        if self.inductive and count + len(taken) > 1:
            raise OutsideInduction("a rule or a condition ranges over pairs of stages")
        return product(self.positions, repeat=count)

    def holds(self, stage: Number) -> Formula:
        return both(at_least(stage, ONE), at_least(self.stages, stage))

    def auxiliary(self, kind: str, words: str, *terms: Formula) -> str:
        """The name of the array with that meaning. No parameter can bear it."""
        fresh = f"{kind} {len(self.auxiliaries) + 1}"
        return self.auxiliaries.setdefault(Auxiliary(words, terms), fresh)

    def define(self, array: str, fact: Formula) -> None:
        self._definitions[array] = fact

    def fold(self, kind: str, item: Number, start: Number, direction: int) -> Number:
        """In an induction, the sum, min or max of the item from a stage to one end of the line."""
        neutral = NEUTRAL[kind]
        if item == neutral:
            return neutral
        if direction == DOWNSTREAM:
            span, near, far = "from stage i to N", ONE, STAGES
        else:
            span, near, far = "from stage 1 to i", STAGES, ONE
        array = self.auxiliary(kind, f"the {kind} {span} of", item.term, item.plus, item.minus)

        def stored(stage: Number) -> Number:
            plus = minus = FALSE
            if either(item.plus, neutral.plus) != FALSE:
                plus = self.cell(f"inf {array}", BOOL, stage)
            if either(item.minus, neutral.minus) != FALSE:
                minus = self.cell(f"-inf {array}", BOOL, stage)
            if item.term == ZERO.term:
                return Number({}, 0, plus, minus)
            return Number({self.cell(array, INT, stage): 1}, 0, plus, minus)

        def read(stage: Number) -> Number:
            past = at_least((stage - far) * direction, ONE)
            before = at_least((near - stage) * direction, ONE)
            if past == TRUE:
                return neutral
            within = stored(stage)
            if before != FALSE:
                within = choose(before, stored(near), within)
            return choose(past, neutral, within)

        here, value = stored(HERE), combine(kind, item, read(HERE + direction))
        self.define(array, apply("=", here.term, value.term))
        self.define(f"inf {array}", apply("=", here.plus, value.plus))
        self.define(f"-inf {array}", apply("=", here.minus, value.minus))
        return read(start)

    def some(self, formula: Formula, start: Number = ONE, direction: int = DOWNSTREAM) -> Formula:
        """In an induction, whether the formula holds at some stage from `start` to one end."""
        if formula.moves:
            return self.fold("sum", signal(formula), start, direction).plus
        last = STAGES if direction == DOWNSTREAM else ONE
        return both(formula, at_least((last - start) * direction, ZERO))

    def occurs_at(self, formula: Formula, subscript: Number, stage: Number) -> Formula:
        """Whether some position meets the formula and has `subscript` equal to the stage."""
        if not self.inductive:
            return both(formula, same(subscript, stage))
        if not subscript.moves:
            met = same(subscript, stage)
            return FALSE if met == FALSE else both(met, self.some(formula))
        if subscript.parts != HERE.parts:
            raise OutsideInduction("a subscript is neither fixed nor i plus a number")
        position = stage - subscript.constant
        if position == HERE or not formula.moves:
            return both(self.holds(position), formula)
        array = self.auxiliary("test", "whether", formula)
        self.define(array, apply("=", self.cell(array, BOOL, HERE), formula))
        return both(self.holds(position), self.cell(array, BOOL, position))

    def problem(self, violation: Formula, *facts: Formula, alone: bool = False) -> Problem:
        """Some facts, with the definitions that they need. Unless `alone`, the earlier ones too."""
        earlier = () if alone else self.facts
        kept = [fact for fact in dict.fromkeys([*earlier, *facts]) if fact != TRUE]
        cells = {unknown: each for unknown, each in self._cells.items() if not unknown.has_cell}
        unused = self._definitions.copy()
        waiting, seen = [violation, *kept], set[Formula]()
        while waiting:
            for unknown in new_cells(waiting.pop(), seen):
                cells[unknown] = self._cells[unknown]
                for key in (unknown, cells[unknown].array):
                    if key in unused:
                        kept.append(unused.pop(key))
                        waiting.append(kept[-1])
        by_name = {unknown: cells[unknown] for unknown in sorted(cells, key=str)}
        return Problem(tuple(kept), violation, by_name, self.inductive)
