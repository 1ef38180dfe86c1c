"""Join generic paths: one after another, or one loop any number of times."""

from collections.abc import Sequence

from equiv.proof.closed.links import FROM, as_item, run_of
from equiv.proof.closed.paths import OWN, ROW, Path
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.writing import Writer, least_of
from equiv.proof.closed.zones import Bound, Stage, Zone

_VIA = f"{OWN}via"


def extended(path: Path, link: Path) -> Path | None:
    """The path to stage i, followed by the link."""
    path = path.renamed({ROW: _VIA})
    link = link.renamed({FROM: _VIA, **{each: f"{each}'" for each in link.own}})
    zone = path.zone.joined(link.zone)
    return zone and Path(zone, path.weight + link.weight).normalized()


def cheapest(loops: Sequence[Weight], zone: Zone, writer: Writer) -> Path:
    """One loop that weighs the least of several, at each stage i of the zone."""
    if len(loops) == 1:
        return Path(zone, loops[0])
    item = least_of([as_item(each, ROW, writer, zone) for each in loops])
    return Path(zone, Weight.entry(item, Stage(ROW)))


def repeated(loop: Path, step: int, lines: Zone, writer: Writer) -> Path | None:
    """A link that takes the loop, which leads one stage up the line if `step` is 1, or down if -1.

    The loop ends at each stage between the link's start, which is left out, and stage i.
    """
    i, start = Stage(ROW), Stage(FROM)
    first, last = (i, start.plus(-1)) if step == 1 else (start.plus(1), i)
    bounds = [Bound(first, last.plus(1))]
    for bound in loop.zone.essential(lines):
        bounds.append(bound.at({ROW: last if bound.low.letter == ROW else first}))
    zone = lines.with_letters([ROW, FROM]).meeting(bounds)
    return zone and Path(zone, run_of(loop.weight, ROW, first, last.plus(1), writer, loop.zone))
