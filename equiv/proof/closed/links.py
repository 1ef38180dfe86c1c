"""A link is a family of arcs between two kinds of events. Its weights can be summed over stages."""

from collections import defaultdict
from typing import NamedTuple

from equiv.expr.syntax import Node
from equiv.model.policy import DEMAND, LEAVE, ArcRule
from equiv.proof.closed.paths import ROW, Path
from equiv.proof.closed.weights import SLOT, TAIL, UNIT, Weight
from equiv.proof.closed.writing import Writer
from equiv.proof.closed.zones import Stage, Zone
from equiv.runtime.errors import Undecided

FROM = "from"  # the letter for the stage of a link's source
STAGELESS = (DEMAND, LEAVE)  # here `leave` is delivery alone


class NoClosedForm(Undecided):
    """With the rule that is the cause, if one is."""

    def __init__(self, reason: str, rule: ArcRule | None = None) -> None:
        super().__init__(reason)
        self.reason, self.rule = reason, rule


class Link(NamedTuple):
    """Arcs from the stage `FROM` to the stage i. Those of the plant have no rule."""

    source: str
    target: str
    path: Path
    rule: ArcRule | None = None

    @property
    def step(self) -> int | None:
        """How many stages upstream it leads, if that is fixed and it repeats along the line."""
        zone = self.path.zone
        if set(zone.letters) != {FROM, ROW} or zone.value(ROW, ["", "N"]):
            return None
        return (value := zone.value(FROM, [ROW])) and value.offset


def run_of(
    weight: Weight, letter: str, start: Stage, end: Stage, writer: Writer, zone: Zone
) -> Weight:
    """The sum of the weight as the letter runs from `start` up to, but without, `end`."""
    if weight.letters - {letter}:
        raise NoClosedForm("a sum's terms depend on a stage outside it")
    tails: dict[Node, dict[int, int]] = defaultdict(dict)
    rest = []
    for atom, times in weight.parts.items():
        if atom.kind == TAIL and atom.stage.letter == letter:
            tails[atom.item][atom.stage.offset] = times
        elif atom != UNIT:
            rest.append((atom, times))
    total = (Weight.stage(end) - Weight.stage(start)) * weight.constant
    for item, at in tails.items():
        if sum(at.values()):  # a sum from each stage to the end, which is itself an item
            rest += (
                each
                for each in weight.parts.items()
                if each[0][:2] == (TAIL, item) and each[0].stage.letter == letter
            )
            continue
        for offset in range(min(at), max(at)):
            times = sum(c for first, c in at.items() if first <= offset)
            total += Weight.span(item, start.plus(offset), end.plus(offset)) * times
    if rest:
        total += Weight.span(as_item(Weight(rest), letter, writer, zone), start, end)
    return total


def as_item(weight: Weight, letter: str, writer: Writer, zone: Zone) -> Node:
    return writer.item(Path(zone, weight).renamed({letter: SLOT.text}))
