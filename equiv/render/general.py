"""Answers for every number of stages, as text and as JSON."""

from dataclasses import asdict
from typing import Any

from equiv.compare.results import EQUAL, RELATIONS
from equiv.proof.results import GeneralComparison, GeneralDescription
from equiv.render import phrases
from equiv.render.catalogue import policy_lines
from equiv.render.comparison import witness_lines
from equiv.render.data import comparison_data, scope_data
from equiv.render.layout import labelled, page, paragraph

_ROWS_OF_A_RUN = 5


def _lengths(checked: tuple[int, ...]) -> str:
    return f"N = {checked[0]}" + f" to {checked[-1]}" * (len(checked) > 1)


def general_text(result: GeneralComparison, full: bool = False) -> str:
    swept = "what is stated for every N is proved by induction over the stages, with z3"
    method = [swept] * (True in result.holds.values() or any(result.regions.values()))
    method += [result.limitation] if result.limitation else []
    method.append(f"checked one by one for {_lengths(result.checked)}")
    facts = [
        ("Line", phrases.line_text(result.scope)),
        ("Domain", result.scope.domain.text),
        ("Method", "; ".join(method)),
    ]
    if expectation := phrases.expectation_text(result):
        facts.append(("Expected", expectation))
    rows = None if full else _ROWS_OF_A_RUN
    return page(
        [
            paragraph(phrases.headline(result)),
            labelled(facts),
            labelled(
                [
                    (phrases.relation_label(r, result), general_region_text(result, r))
                    for r in RELATIONS
                ]
            ),
            *(witness_lines(result, witness, rows) for witness in result.witnesses),
            paragraph(phrases.dominance_text(result.scope)),
        ]
    )


def general_region_text(result: GeneralComparison, relation: str) -> str:
    region, guess = result.regions[relation], result.guesses.get(relation)
    if region and not (region.everywhere or region.nowhere):
        if relation != EQUAL and region == result.regions[EQUAL]:
            return "only where they are equal"
        return f"where {region.text} (proved sufficient and necessary)"
    if region or not guess:
        return phrases.region_text(region, result.holds[relation])
    seen = f"only checked for {_lengths(result.checked)}"
    if guess.condition in ("true", "false"):
        return f"undecided ({'everywhere' if guess.condition == 'true' else 'nowhere'} is {seen})"
    if guess.sufficient:
        return f"at least where {guess.condition} (proved sufficient; necessity is {seen})"
    if guess.necessary:
        return f"at most where {guess.condition} (proved necessary; sufficiency is {seen})"
    return f"perhaps where {guess.condition} ({seen})"


def general_data(result: GeneralComparison) -> dict[str, Any]:
    guesses = {relation: asdict(guess) for relation, guess in result.guesses.items()}
    return {**comparison_data(result), "checked": result.checked, "guesses": guesses}


def formula_status(result: GeneralDescription) -> str:
    if result.proved:
        return f"proved for {phrases.stages_text('all', result.scope.least)}"
    return f"only checked for {_lengths(result.checked)}"


def formula_lines(result: GeneralDescription) -> list[str]:
    texts = (f"{each.entry} for {each.scope}" for each in result.canonical or ())
    return [line for text in texts for line in paragraph(text, "C(i,j) = ")]


def formulas_text(result: GeneralDescription) -> str:
    facts = [("Line", phrases.line_text(result.scope)), ("Domain", result.scope.domain.text)]
    if result.canonical is None:
        form = paragraph(f"No general form is given: {result.limitation}.")
    else:
        why = f" ({result.limitation})" if result.limitation else ""
        heading = paragraph(f"Canonical form, {formula_status(result)}{why}")
        form = [*heading, *(f"  {line}" for line in formula_lines(result))]
    return page([policy_lines(result.policy), labelled(facts), form])


def formulas_data(result: GeneralDescription) -> dict[str, Any]:
    cases = result.canonical and [
        {"for": each.scope, "entry": each.entry, "proved": each.proved} for each in result.canonical
    ]
    return {
        "policy": result.policy.name,
        "title": result.policy.title,
        **scope_data(result.scope),
        "canonical": cases,
        "proved": result.proved,
        "checked": result.checked,
        "limitation": result.limitation,
    }
