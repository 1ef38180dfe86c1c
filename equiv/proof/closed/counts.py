"""Which paths hold a count of cards, and what is left of a path if the count is infinite.

A count is an item, such as C or K[_]. Of one with a subscript, the entry of stage i is meant.
"""

from collections.abc import Callable, Iterator

from equiv.expr import trees
from equiv.expr.syntax import Node, walk
from equiv.proof.closed.paths import ROW, Path
from equiv.proof.closed.weights import SCALAR, SLOT, TAIL, Atom, Weight
from equiv.proof.closed.writing import stage_of
from equiv.proof.closed.zones import Bound, Stage, Zone

_I = Stage(ROW)


def names(node: Node, count: Node) -> bool:
    return any(each.text == count.text for each in walk(node))


def _wrappers(weight: Weight, count: Node) -> list[Atom]:
    """The atoms that hold the count inside something else, such as `min(K[_], C)`."""
    return [a for a in weight.parts if a.item != count and not a.blocks and names(a.item, count)]


def _entries(item: Node, count: Node) -> dict[Node, Stage | None]:
    """Each entry of the count that an item names, with its stage."""
    found = (each for each in walk(item) if each.kind == "name" and each.text == count.text)
    return {each: stage_of(each.args[0], {SLOT.text: Stage(SLOT.text)}) for each in found}


def signs(path: Path, count: Node) -> set[int]:
    """Whether the path adds the count, and whether it subtracts it, outside its partitions."""
    scalars = ((c, atom.item) for atom, c in path.weight.parts.items() if atom.kind == SCALAR)
    summands = (*scalars, *(each[:2] for each in path.weight.spans(path.zone)))
    return {1 if times > 0 else -1 for times, item in summands if names(item, count)}


def stages_held(link: Path, count: Node) -> Iterator[Zone]:
    """Zones of i that hold each stage whose entry of the count is on the link."""
    link = link.renamed({ROW: "to"})
    zone = link.zone.with_letters([ROW])
    zones: list[Zone | None] = [each.zone for each in parts(link, count)[0]]
    for item in {each.item for each in _wrappers(link.weight, count)}:
        for stage in _entries(item, count).values():
            if not stage or stage.letter != SLOT.text:
                zones.append(zone)
                continue
            term = _I.plus(-stage.offset)
            spans = (each for each in link.weight.spans(zone) if each.item == item)
            zones += (
                zone.meeting([Bound(s.start, term), Bound(term.plus(1), s.end)]) for s in spans
            )
    return (each.without(link.zone.letters) for each in zones if each)


def is_wrapped(path: Path, count: Node) -> bool:
    blocks = (block for each in path.weight.partitions for block in each.blocks)
    return bool(_wrappers(path.weight, count)) or any(is_wrapped(b, count) for b in blocks)


def can_be_unlimited(path: Path, count: Node, is_finite: Callable[[Atom], bool]) -> bool:
    """Whether the path only adds the count, and each term of a sum has its entries near it.

    Such a term is subtracted from the sum to change it, so it must be finite.
    """
    weight = path.weight
    blocks = (block for each in weight.partitions for block in each.blocks)
    return (
        -1 not in signs(path, count)
        and all(
            is_finite(atom) and stage and stage.letter == SLOT.text
            for atom in (_wrappers(weight, count) if count.args else ())
            for stage in _entries(atom.item, count).values()
        )
        and all(can_be_unlimited(each, count, is_finite) for each in blocks)
    )


def parts(path: Path, count: Node) -> tuple[list[Path], list[Path]]:
    """Where the path adds the count itself, and where it does not."""
    if Atom(SCALAR, count) in path.weight.parts:
        return [path], []
    holding: list[Zone] = []
    free = [path.zone.with_letters([ROW] * len(count.args))]
    for _, _, start, end in (each for each in path.weight.spans(path.zone) if each.item == count):
        # A count without a subscript is in every sum that has a term.
        stage = _I if count.args else start
        halves = [zone.split([Bound(start, stage), Bound(stage.plus(1), end)]) for zone in free]
        holding += (inside for inside, _ in halves if inside)
        free = [zone for _, outside in halves for zone in outside]
    return [Path(zone, path.weight) for zone in holding], [Path(zone, path.weight) for zone in free]


def unlimited(path: Path, count: Node) -> list[Path]:
    """What is left of the path if the count is infinite. Its partitions stay as they are."""
    if not count.args:
        return parts(_without_scalar(path, count), count)[1]
    paths = parts(path, count)[1]
    wrappers = {each.item for each in _wrappers(path.weight, count)}
    for times, item, start, end in (s for s in path.weight.spans(path.zone) if s.item in wrappers):
        for entry, stage in _entries(item, count).items():
            assert stage is not None
            term, rest = _I.plus(-stage.offset), trees.with_infinite(item, entry)
            change = (Weight.entry(rest, term) - Weight.entry(item, term)) * times
            bounds = [Bound(start, term), Bound(term.plus(1), end)]
            halves = [(zone.split(bounds), weight) for zone, weight in paths]
            paths = [Path(zone, weight) for (_, outside), weight in halves for zone in outside]
            if rest != trees.INFINITE:
                paths += (Path(inside, weight + change) for (inside, _), weight in halves if inside)
    return paths


def _without_scalar(path: Path, count: Node) -> Path:
    """Each item that would be infinite with the count becomes the count."""
    summands = []
    for atom, times in path.weight.parts.items():
        if atom.kind in (TAIL, SCALAR):
            rest = trees.with_infinite(atom.item, count)
            atom = atom._replace(item=count if rest == trees.INFINITE else rest)
        summands.append((atom, times))
    return Path(path.zone, Weight(summands))
