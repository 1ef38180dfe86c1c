"""Rebuild the obligations of a claim, and have cvc5 settle each one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from equiv.proof.trusted import argument, cvc5_process
from equiv.proof.trusted.arrays import OutsideInduction, Problem
from equiv.proof.trusted.certificate import (
    CLOSED_FORMS,
    COUNTERS,
    DAMAGED,
    FORMS,
    INDUCTION,
    INVALID,
    LEADERS,
    WELL_POSED,
    Certificate,
    Lemma,
    Rejected,
    parts_of,
)
from equiv.proof.trusted.claim import Claim
from equiv.proof.trusted.formula import (
    TRUE,
)
from equiv.proof.trusted.obligations import BadInvariant, HornClauses, direct_script
from equiv.proof.trusted.translation import Translation
from equiv.runtime.errors import InputError, OutOfTime, Undecided


class Obligation(NamedTuple):
    name: str
    script: str
    satisfiable: bool = False


def problem_of(translation: Translation, part: str, lemma: Lemma) -> Problem:
    if part == WELL_POSED:
        return translation.ill_posed()
    return translation.overtaken(LEADERS[part], lemma.uses_liveness)


def obligations(claim: Claim, certificate: Certificate) -> list[Obligation]:
    # Only the last of each pair shows that a relation fails.
    methods = (INDUCTION, CLOSED_FORMS) if claim.stages is None else (COUNTERS, FORMS)
    if certificate.method not in (methods[1:] if claim.exact else methods):
        raise Rejected(DAMAGED, "the certificate's method does not suit the claim")
    try:
        owed = _argument if certificate.method == CLOSED_FORMS else _lemmas
        return [_inhabited(claim, certificate), *owed(claim, certificate)]
    except BadInvariant as error:
        raise Rejected(DAMAGED, str(error)) from None
    except OutsideInduction as error:
        raise Rejected(INVALID, f"its method does not cover the claim: {error}") from None


def _inhabited(claim: Claim, certificate: Certificate) -> Obligation:
    request, stages = claim.on_domain, certificate.example_stages
    sizes = certificate.example_batch if request.sizes is None else request.sizes
    in_scope = stages >= claim.least if claim.stages is None else stages == claim.stages
    if not in_scope or (sizes and len(sizes) != stages):
        raise Rejected(DAMAGED, "its example lies outside the claim")
    example = Translation(replace(request, sizes=sizes), stages)
    problem = example.arrays.problem(TRUE, *example.running())
    return Obligation("the domain is not empty", direct_script(problem), satisfiable=True)


def _argument(claim: Claim, certificate: Certificate) -> Iterator[Obligation]:
    if certificate.argument is None:
        raise Rejected(DAMAGED, "the certificate lacks its argument")
    translation = Translation(claim.on_domain, None, claim.least, quantified=True)
    try:
        found = list(argument.scripts(translation, claim.expect, claim.exact, certificate.argument))
    except InputError as error:
        raise Rejected(DAMAGED, f"its argument cannot be read: {error.message}") from None
    return (Obligation(*each) for each in found)


def _lemmas(claim: Claim, certificate: Certificate) -> Iterator[Obligation]:
    parts = parts_of(claim.expect)
    if lacking := [part for part in parts if part not in certificate.lemmas]:
        raise Rejected(DAMAGED, f"the certificate lacks the lemma {lacking[0]}")
    if certificate.method == FORMS:
        from equiv.proof.trusted.by_forms import scripts

        yield from (Obligation(*each) for each in scripts(claim))
        return
    translation = Translation(claim.request, claim.stages, claim.least)
    for part in parts:
        lemma = certificate.lemmas[part]
        problem = problem_of(translation, part, lemma)
        if not problem.inductive:
            yield Obligation(part, direct_script(problem))
            continue
        for name, script in HornClauses(problem).obligations(lemma.invariant):
            yield Obligation(f"{part}, {name}", script)


def settle(obligations: Iterable[Obligation]) -> None:
    """Return only if every obligation holds."""
    for name, script, satisfiable in obligations:
        if _is_satisfiable(name, script) != satisfiable:
            raise Rejected(INVALID, f"cvc5 refutes the obligation '{name}'")


def _is_satisfiable(name: str, script: str) -> bool:
    try:
        reply = cvc5_process.ask(script)
    except OutOfTime:
        reply = "unknown"
    if reply.startswith("(error"):
        raise Rejected(DAMAGED, f"cvc5 cannot read '{name}': {reply[:100]}")
    if reply == cvc5_process.DIED:
        raise Undecided(f"cvc5 died on the obligation '{name}', perhaps for lack of memory")
    if reply == "unknown (INCOMPLETE)":
        raise Undecided(f"cvc5 has no method for the obligation '{name}'; more time will not help")
    if reply not in ("sat", "unsat"):
        raise Undecided(f"cvc5 did not settle the obligation '{name}' in time")
    return reply == "sat"
