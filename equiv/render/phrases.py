"""The sentences that every kind of output shares."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from equiv.compare.point import assignments_text
from equiv.compare.results import (
    A_DOMINATES,
    B_DOMINATES,
    DEPENDS,
    DOMINANCES,
    EQUAL,
    INCOMPARABLE,
    UNDECIDED,
    Comparison,
    Region,
    Relation,
    Scope,
    Witness,
)
from equiv.expr.terms import Value
from equiv.model.options import ALL
from equiv.model.parameters import Shaped
from equiv.model.plant_options import PlantOptions
from equiv.proof.results import GeneralComparison
from equiv.render.document import Code, Inline, Math, Typeset, joined
from equiv.render.layout import named, vector
from equiv.runtime.words import counted, listing

DOMINANCE = (
    "To dominate is to be level or ahead: from the same state, with the same demands and "
    "processing times, no release or delivery comes later. That is not about cost, since the "
    "leader may hold more stock."
)
# Cards that fill no batch are idle too, so "no card is useless" would claim too much.
NO_USELESS_CARDS = "In the domain, no count of cards has a limit beyond which more are useless."
TO_UNSHARE = "To give each policy its own, add --independent."


def dominance_text(scope: Scope) -> str:
    """With servers, a release may come later so long as no machine waits for it."""
    text = DOMINANCE.replace("release", "completion") if scope.servers else DOMINANCE
    if scope.plant.max_backlog is None:
        return text
    waiting = ", but may have more of them waiting" if scope.plant.max_backlog else ""
    return f"{text} It loses no more demands{waiting}."


def short_names(result: Comparison) -> tuple[str, str]:
    return (result.a, result.b) if result.a != result.b else ("a", "b")


def full_names(result: Comparison) -> tuple[str, str]:
    a, b = map(named, result.titles, short_names(result))
    return a, b


def relation_text(relation: Relation, a: str, b: str) -> str:
    if relation == EQUAL:
        return f"{a} equals {b}"
    return f"{a} dominates {b}" if relation == A_DOMINATES else f"{b} dominates {a}"


def conjunction(conditions: Sequence[str]) -> list[Inline]:
    """Conditions that all hold. One that would take in its neighbours gets brackets."""
    texts = [" ".join(each.split()) for each in conditions]
    if len(texts) > 1:
        texts = [f"({each})" if re.search(r"\b(for|or)\b", each) else each for each in texts]
    return joined(" and ", map(Code, texts))


def with_the_same(shared: Iterable[str]) -> str:
    """The opening of a sentence that rests on shared parameters."""
    return f"With the same {names}, " if (names := listing(list(shared))) else ""


def headline(result: Comparison) -> str:
    """A refuted claim comes first, and then what else is known."""
    opening = with_the_same(result.shared)
    if result.expect is None or result.holds[result.expect] is not False:
        return opening + _verdict_text(result, *full_names(result), opening)
    refutation = f"Refuted: {opening[:1].lower()}{opening[1:]}{_refutation_text(result)}"
    if result.verdict == UNDECIDED and True not in result.holds.values():
        return refutation
    return f"{refutation} {_verdict_text(result, *short_names(result), '')}"


def _where_text(scope: Scope) -> str:
    where = "at this setting" if scope.single else "at every setting of the domain"
    return f"{where}, for {stages_text(ALL, scope.least)}" if scope.stages == ALL else where


def _refutation_text(result: Comparison) -> str:
    a, b = full_names(result)
    always = "" if result.scope.single else "always "
    if result.expect == EQUAL:
        denial = f"{a} and {b} do not {always}behave alike"
    else:
        leader, follower = (a, b) if result.expect == A_DOMINATES else (b, a)
        denial = f"{leader} does not {always}dominate {follower}"
    if result.scope.stages != ALL:
        return f"{denial} at this setting." if result.scope.single else f"{denial}."
    refuting = (each for each in result.witnesses if result.expect in (EQUAL, each.refutes))
    return f"{denial}; it fails at N = {min(len(each.start) for each in refuting)}."


def _verdict_text(result: Comparison, a: str, b: str, opening: str) -> str:
    """`opening` is what stands before it in its sentence."""

    def begun(text: str) -> str:
        return text if opening else text[0].upper() + text[1:]

    where = _where_text(result.scope)
    if result.verdict == EQUAL:
        return f"{a} and {b} behave alike {where}."
    if result.verdict in (A_DOMINATES, B_DOMINATES):
        return f"{relation_text(result.verdict, a, b)} {where}."
    if result.verdict == DEPENDS:
        cause = "the parameters or on N" if result.scope.stages == ALL else "the parameters"
        return begun(f"whether {a} or {b} dominates the other depends on {cause}.")
    if result.verdict == INCOMPARABLE:
        where = where.replace("at every", "at any")
        return begun(f"neither {a} nor {b} dominates the other {where}.")
    for relation in DOMINANCES:
        if result.holds[relation]:
            rest = "; whether they are equal is undecided" if was_asked(EQUAL, result) else ""
            return f"{relation_text(relation, a, b)} {where}{rest}."
    return begun(f"how {a} and {b} relate is undecided.")


def was_asked(relation: Relation, result: Comparison) -> bool:
    """With `--expect` the search ends once that relation is settled, and others may stay open."""
    if result.expect in (None, relation):
        return True
    return result.expect == EQUAL and result.holds[EQUAL] is None


def sharing_notes(result: Comparison) -> list[str]:
    """A warning for each shared parameter that the two files describe differently."""
    a, b = short_names(result)
    return [
        f'{name} is "{abouts[0]}" in {a}, but "{abouts[1]}" in {b}. {TO_UNSHARE}'
        for name, abouts in result.shared.items()
        if differ(abouts)
    ]


def differ(abouts: tuple[str, str]) -> bool:
    """A file that does not describe a parameter contradicts no other."""
    return all(abouts) and abouts[0] != abouts[1]


def assumed_text(scope: Scope) -> str:
    """What follows the formula of a domain."""
    return "".join(f", with {each}" for each in scope.assumptions)


def domain_text(scope: Scope) -> str:
    return scope.domain.text + assumed_text(scope)


def region_formula(region: Region) -> Inline:
    return Math(region.tree, region.text)


def domain_formula(scope: Scope) -> Inline:
    domain = scope.domain
    return Typeset(domain.text, "every setting") if domain.everywhere else region_formula(domain)


def domain_inlines(scope: Scope) -> list[Inline]:
    return [domain_formula(scope), assumed_text(scope)]


def lengths_text(lengths: Sequence[int]) -> str:
    """Consecutive numbers of stages as ranges, as in "N = 1 to 3, 5"."""
    ranges = []
    for _, pairs in groupby(enumerate(lengths), lambda pair: pair[1] - pair[0]):
        first, *others = (length for _, length in pairs)
        ranges.append(f"{first} to {others[-1]}" if others else str(first))
    return f"N = {', '.join(ranges)}"


def emptiness_text(empty: Sequence[int]) -> str:
    """Nothing, unless the domain is known to be empty at some N."""
    if not empty:
        return ""
    return f"nothing is claimed at an N where the domain is empty, as at {lengths_text(empty)}"


def relation_label(relation: Relation, result: Comparison) -> str:
    a, b = short_names(result)
    return "Equal" if relation == EQUAL else f"{a if relation == A_DOMINATES else b} dominates"


def stages_text(stages: int | str, least: int) -> str:
    if stages != ALL:
        return f"N = {stages}"
    return f"every N >= {least}" if least > 1 else "every N"


def plant_facts(plant: PlantOptions) -> Iterator[str]:
    """Nothing for a series where demand waits."""
    if not plant.is_series:
        yield f"a tree with feeds {vector(plant.feeds or ())}"
    if plant.saturated:
        yield "saturated demand"
    elif plant.max_backlog == 0:
        yield "lost sales"
    elif plant.max_backlog is not None:
        yield f"a backlog of at most {plant.max_backlog:,}"


def line_facts(batch: Sequence[int] | None, servers: Sequence[Value] | None) -> Iterator[str]:
    if batch is None:
        yield "all batch sizes Q with each a multiple of the next"
    else:
        yield f"batch sizes {vector(batch)}" if max(batch, default=1) > 1 else "no batches"
    if servers:
        yield f"servers {vector(servers)} (only their work is compared)"


def line_text(scope: Scope) -> str:
    facts = [stages_text(scope.stages, scope.least), *plant_facts(scope.plant)]
    facts += line_facts(scope.batch, scope.servers)
    if scope.infinite:
        facts.append(f"{' and '.join(scope.infinite)} may be infinite")
    elif not scope.single:
        facts.append("finite parameters")
    return ", ".join(facts)


def _general_method_text(result: GeneralComparison) -> str:
    facts = []
    short = [r for r, region in result.regions.items() if region and r not in result.long_forms]
    if short:
        ways = ["from closed forms"] if result.closed_forms else []
        if not ways or any(r in short for r in DOMINANCES if r not in result.closed_forms):
            ways.append("by induction over the stages")
        what = "what else is stated" if result.long_forms else "what is stated"
        facts.append(f"{what} for every N is proved {' or '.join(ways)}, with z3")
    if result.long_forms:
        facts.insert(0, "some regions compare C with T entry by entry, and are not simplified")
    checked = f"checked one by one for {lengths_text(result.checked)}"
    facts += [result.limitation or "", checked, emptiness_text(result.empty)]
    return "; ".join(filter(None, facts))


def method_text(result: Comparison) -> str:
    if isinstance(result, GeneralComparison):
        return _general_method_text(result)
    if result.method == "numeric":
        return "Dijkstra's shortest paths at this one setting"
    facts = []
    if result.method == "symbolic":
        proved = "what is stated is proved" if result.limitation else "proved"
        facts.append(f"{proved} by z3 for this N, and spot-checked with Dijkstra")
    if result.limitation:
        facts.append(result.limitation)
    if grid := result.grid:
        tried = counted(grid.settings, "setting")
        if grid.exhaustive:
            tried = f"all {tried}"
        facts.append(
            f"tried {tried} of a grid with values from {grid.lowest} to {grid.highest}, "
            "which can refute but never prove"
        )
    return "; ".join(facts)


def setting_text(parameters: Shaped, batch: tuple[int, ...] | None, scope: Scope) -> str:
    text = assignments_text(parameters)
    if scope.batch is None and batch:
        sizes = f"batch sizes {vector(batch)}"
        return f"{text} with {sizes}" if text else sizes
    return text


def witness_text(result: Comparison, witness: Witness) -> str:
    names = short_names(result)
    behind, ahead = names if witness.refutes == A_DOMINATES else names[::-1]
    setting = setting_text(witness.parameters, witness.batch, result.scope)
    if result.scope.stages == ALL:
        length = f"N = {len(witness.start)}"
        setting = f"{length} with {setting}" if setting else length
    place = f"At {setting}, " if setting and not result.scope.single else "Here "
    if not witness.common:
        state = vector(witness.state)
        return f"{place}{behind} never reaches the state X = {state} in which {ahead} starts"
    when = f"after {counted(witness.length, 'event')}" if witness.length else "at once"
    return f"{place}{behind} falls behind {ahead} in stage {witness.stage} {when}"


def expectation_text(result: Comparison) -> str | None:
    if result.expect is None:
        return None
    outcome = {True: "holds", False: "refuted", None: "undecided"}
    claim = relation_text(result.expect, *short_names(result))
    return f"{claim}: {outcome[result.holds[result.expect]]}"
