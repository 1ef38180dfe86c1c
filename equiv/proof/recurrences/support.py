"""Where each array can be finite, by abstract interpretation on zones, with widening."""

from collections import Counter
from collections.abc import Mapping

from equiv.proof.closed.paths import Path
from equiv.proof.closed.zones import Zone
from equiv.proof.recurrences.elimination import Recurrence, System
from equiv.runtime import clock

# After so many changes a zone loses the bounds that still move, and after twice as many all.
_PATIENCE = 3


def without_void_options(system: System, lines: Zone) -> System:
    """An option is void if some entry that it names is always infinite."""
    zones: dict[str, Zone] = {}
    changes, is_stable = Counter[str](), False
    while not is_stable:
        is_stable = True
        for name, (letters, options) in system.items():
            clock.tick()
            for part in filter(None, (_finite_part(each, system, zones) for each in options)):
                part = part.without(set(part.letters).difference(letters))
                if (old := zones.get(name)) == (new := old.hull(part) if old else part):
                    continue
                changes[name], is_stable = changes[name] + 1, False
                if old and changes[name] > _PATIENCE:
                    steady = (
                        filter(new.entails, old.bounds) if changes[name] <= 2 * _PATIENCE else ()
                    )
                    new = lines.with_letters(letters).meeting(steady) or new
                zones[name] = new
    return {
        name: Recurrence(letters, [each for each in options if _finite_part(each, system, zones)])
        for name, (letters, options) in system.items()
    }


def _finite_part(path: Path, system: System, zones: Mapping[str, Zone]) -> Zone | None:
    zone: Zone | None = path.zone
    for entry in path.weight.arrays:
        if (known := zones.get(entry.item.text)) is None:
            return None
        stages = dict(zip(system[entry.item.text].letters, entry.subscripts, strict=True))
        zone = zone and zone.meeting(each.at(stages) for each in known.bounds)
    return zone
