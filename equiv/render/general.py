"""The answer of `show` for every N."""

from collections.abc import Sequence
from typing import Any

from equiv.expr.trees import ALWAYS
from equiv.expr.unparse import node_text
from equiv.proof.results import Formula, GeneralDescription, GeneralUseless
from equiv.render import phrases
from equiv.render.arrays import arrays_blocks, arrays_data
from equiv.render.catalogue import policy_block
from equiv.render.data import scope_data
from equiv.render.document import (
    Block,
    Bullets,
    Entries,
    Facts,
    Group,
    Inline,
    Math,
    Medium,
    Paragraph,
    Text,
    View,
)
from equiv.runtime.words import listing


def formula_status(result: GeneralDescription) -> str:
    if result.proved:
        return f"proved for {phrases.stages_text('all', result.scope.least)}"
    return f"only checked for {phrases.lengths_text(result.checked)}"


def formula_entries(result: GeneralDescription) -> Entries:
    return _entries("C", result.canonical or ())


def _entries(form: str, cases: Sequence[Formula]) -> Entries:
    return Entries(
        [(f"{form}(i,j) =", [Math.of(c.entry_tree), " for ", Math.of(c.scope_tree)]) for c in cases]
    )


def formulas_blocks(result: GeneralDescription, _: Medium) -> list[Block]:
    facts: list[tuple[Text, Text]] = [
        ("Line", phrases.line_text(result.scope)),
        ("Domain", phrases.domain_inlines(result.scope)),
    ]
    if result.live:
        stated = "at every setting that meets the minima and the other stated conditions"
        live = ["where ", phrases.region_formula(result.live)]
        facts.append(("Live", stated if result.live.everywhere else live))
    facts += (("Note", note) for note in result.scope.notes)
    if result.empty:
        facts.append(("Note", phrases.emptiness_text(result.empty)))
    blocks: list[Block] = [policy_block(result.policy), Facts(facts)]
    if result.canonical is None:
        return [*blocks, Paragraph(f"No general form is given: {result.limitation}.")]
    status = formula_status(result)
    blocks.append(Group(f"Canonical form, {status}", [formula_entries(result)]))
    if result.tight == result.canonical:
        blocks.append(Paragraph("The tight form T, which decides equivalence, is the same as C."))
    elif result.tight:
        blocks.append(Group(f"Tight form, {status}", [_entries("T", result.tight)]))
    if result.useless is not None:
        blocks.append(Group("Useless cards", _useless(result)))
    blocks += arrays_blocks(result.arrays)
    if result.limitation:
        blocks.append(Paragraph(f"No more is given for every N: {result.limitation}."))
    return blocks


def _useless(result: GeneralDescription) -> list[Block]:
    found = list(map(_surplus, result.useless or ()))
    blocks: list[Block] = [Bullets(found)] if found else []
    if result.unexamined:
        why = "more of it is not plainly more cards, or may leave the domain"
        # A search that failed gives its own reason below.
        ending = "" if result.limitation else f": {why}"
        blocks.append(Paragraph(f"Nothing is claimed of {listing(result.unexamined)}{ending}."))
    return blocks or [Paragraph(phrases.NO_USELESS_CARDS)]


def _surplus(cards: GeneralUseless) -> Text:
    entry = Math.of(cards.entry)
    opening: list[Inline] = [] if cards.scope == ALWAYS else ["for ", Math.of(cards.scope), ": "]
    if cards.where == ALWAYS:
        return [*opening, entry, " never matters"]
    if cards.beyond:
        return [*opening, entry, " beyond ", Math.of(cards.beyond)]
    return [*opening, "more of ", entry, " changes nothing where ", Math.of(cards.where)]


def _cases_data(cases: Sequence[Formula] | None) -> list[dict[str, Any]] | None:
    found = (
        {"for": each.scope, "entry": each.entry, "proved": each.proved} for each in cases or ()
    )
    return list(found) or None


def formulas_data(result: GeneralDescription) -> dict[str, Any]:
    useless = [
        {
            "parameter": cards.parameter,
            "for": node_text(cards.scope),
            "where": node_text(cards.where),
            "beyond": cards.beyond and node_text(cards.beyond),
        }
        for cards in result.useless or ()
    ]
    return {
        "policy": result.policy.name,
        "title": result.policy.title,
        **scope_data(result.scope),
        "canonical": _cases_data(result.canonical),
        "tight": _cases_data(result.tight),
        "live": result.live and result.live.text,
        "useless": None if result.useless is None else useless,
        "unexamined": result.unexamined,
        "arrays": arrays_data(result.arrays),
        "proved": result.proved,
        "checked": result.checked,
        "empty": result.empty,
        "limitation": result.limitation,
    }


VIEWS = {GeneralDescription: View(formulas_blocks, formulas_data)}
