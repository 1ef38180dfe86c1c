"""The evidence for a relation between two families, in words and as JSON."""

from typing import Any

from equiv.compare.point import assignments_text
from equiv.families.results import DISJOINT, FamilyRelation, Formulas, Inclusion
from equiv.model.parameters import Shaped
from equiv.render.document import Code, Inline, formula


def evidence_texts(found: FamilyRelation, ours: str, theirs: str) -> list[list[Inline]]:
    if found.relation == DISJOINT:
        unmatched = found.forward.unmatched
        example = [", such as ", *_setting(ours, unmatched)] if unmatched else []
        if found.forward.stages:
            example = [", at any N"]
        return [[f"No setting of {theirs} equals any of {ours}", *example, "."]]
    texts = [_inclusion(found.forward, ours, theirs), _inclusion(found.backward, theirs, ours)]
    if found.shared and not (found.forward.holds or found.backward.holds):
        one, other = map(_setting, (ours, theirs), found.shared)
        texts.append([f"They meet{_at(found.shared_stages)}: ", *one, " equals ", *other, "."])
    if found.limitation:
        texts.append([f"Undecided because {found.limitation}."])
    return texts


def _setting(name: str, parameters: Shaped | None) -> list[Inline]:
    return [f"{name} at ", Code(assignments_text(parameters))] if parameters else [name]


def _inclusion(found: Inclusion, ours: str, theirs: str) -> list[Inline]:
    if found.holds is None:
        return [f"Whether every setting of {ours} equals one of {theirs} is undecided."]
    if not found.holds:
        opening = f"At N = {found.stages}, no" if found.stages else "No"
        return [f"{opening} setting of {theirs} equals ", *_setting(ours, found.unmatched), "."]
    text: list[Inline] = [f"Every setting of {ours} equals one of {theirs}"]
    for place, mapping in enumerate(
        filter(None, [found.in_short] if found.in_short else found.mappings)
    ):
        text += ["; or else with " if place else ": the one with ", *_mapping(mapping)]
    if any("T(" in value for value in (found.in_short or {}).values()):
        text.append(f", where T is the tight form of {ours}")
    return [*text, "."]


def _at(stages: int | None) -> str:
    return f" at N = {stages}" if stages else ""


def _mapping(mapping: Formulas) -> list[Inline]:
    """A parameter whose entries all keep their values is named only once."""
    entries = {key: key.partition(" for ") for key in mapping}
    changed = {key.partition("[")[0] for key, value in mapping.items() if entries[key][0] != value}
    kept = dict.fromkeys(name for key in mapping if (name := key.partition("[")[0]) not in changed)
    text: list[Inline] = [", ", f"the same {' and '.join(kept)}"] if kept else []
    for key, value in mapping.items():
        if key.partition("[")[0] in changed:
            entry, word, scope = entries[key]
            text += [", ", formula(entry), " = ", Code(value) if "T(" in value else formula(value)]
            text += [word, formula(scope)] if scope else []
    return text[1:]


def relation_data(found: FamilyRelation, sides: tuple[str, str]) -> dict[str, Any]:
    return {
        "relation": found.relation,
        "forward": _inclusion_data(found.forward),
        "backward": _inclusion_data(found.backward),
        "shared": found.shared and dict(zip(sides, found.shared, strict=True)),
        "shared_stages": found.shared_stages,
        "limitation": found.limitation,
    }


def _inclusion_data(found: Inclusion) -> dict[str, Any]:
    return {
        "holds": found.holds,
        "mapping": found.mapping,
        "cases": found.mappings if len(found.mappings) > 1 else None,
        "in_short": found.in_short,
        "unmatched": found.unmatched,
        "stages": found.stages,
    }
