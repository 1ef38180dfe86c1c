"""The evidence for a relation between two families, as text of a document."""

from equiv.compare.point import assignments_text
from equiv.families.results import FamilyRelation, Formulas, Inclusion
from equiv.model.parameters import Shaped
from equiv.render.document import Code, Inline, Math


def evidence_texts(found: FamilyRelation, p: str, q: str) -> list[list[Inline]]:
    if found.meets is False:
        return [[f"No setting of {p} behaves like any setting of {q}."]]
    texts = [_inclusion(found.forward, p, q), _inclusion(found.backward, q, p)]
    if found.shared and not (found.forward.holds or found.backward.holds):
        ours, theirs = found.shared
        texts.append([*_setting(p, ours), " behaves like ", *_setting(q, theirs), "."])
    if found.limitation:
        texts.append([f"What is undecided stays so because {found.limitation}."])
    return texts


def _setting(name: str, parameters: Shaped | None) -> list[Inline]:
    return [f"{name} at ", Code(assignments_text(parameters))] if parameters else [name]


def _inclusion(inclusion: Inclusion, p: str, q: str) -> list[Inline]:
    if inclusion.holds is None:
        return [f"Whether every behaviour of {p} is one of {q} is undecided."]
    if not inclusion.holds:
        return [f"No setting of {q} behaves like ", *_setting(p, inclusion.unmatched), "."]
    text: list[Inline] = [f"Every behaviour of {p} is one of {q}"]
    several = len(inclusion.mappings) > 1
    for place, mapping in enumerate(filter(None, inclusion.mappings)):
        opening = f". Given the parameters of {p}, {'either ' * several}set {q}'s "
        text += ["; or set " if place else opening, *_mapping(mapping)]
    return [*text, "."]


def _mapping(mapping: Formulas) -> list[Inline]:
    text: list[Inline] = []
    for name, value in mapping.items():
        text += [", ", Math(name), " to ", Math(value)]
    return text[1:]
