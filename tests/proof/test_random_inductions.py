"""Answers for every N against checks at each N, the token game and the second solver."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import equiv
from equiv.compare.results import A_DOMINATES, B_DOMINATES
from equiv.model.request import Request
from equiv.proof.induction import Induction
from equiv.proof.spacer import Failure
from equiv.proof.trusted.certificate import LEADERS, Rejected
from equiv.proof.trusted.checker import Obligation, settle
from equiv.proof.trusted.claim import least_stages
from equiv.proof.trusted.formula import TRUE
from equiv.proof.trusted.obligations import HornClauses, direct_script
from equiv.proof.trusted.translation import Translation
from tests.support import designs, uniform
from tests.support.campaign import examples
from tests.support.game import Game
from tests.support.meaning import number
from tests.support.referee import assert_witness


def holds_at(policies, stages, **options):
    """None if the domain is empty."""
    try:
        return equiv.check(*policies, stages=stages, expect="equal", **options).holds
    except equiv.EmptyDomain:
        return None


def is_unsatisfiable(script):
    try:
        settle([Obligation("test", script)])
    except Rejected as error:
        assert error.status == "invalid", error
        return False
    return True


@examples(15)
@given(uniform.questions())
def test_the_induction_alone_agrees_with_each_length(question):
    pair, options = question
    policies = [uniform.load(design) for design in pair]
    request = Request.of(policies, **options)
    least = least_stages(request)
    lines = [holds_at(policies, stages, **options) for stages in range(least, 7)]
    induction = Induction(request, least)
    for relation in (A_DOMINATES, B_DOMINATES):
        found = induction.dominance(relation)
        if any(line and not line[relation] for line in lines):
            assert found == Failure.VIOLATED
        elif found == Failure.VIOLATED:
            late = equiv.check(*policies, stages="all", expect=relation, **options)
            assert late.holds[relation] is False
        else:
            problem = induction.translation.overtaken(LEADERS[relation], found.uses_liveness)
            assert all(
                is_unsatisfiable(s) for _, s in HornClauses(problem).obligations(found.invariant)
            )


@examples(4)
@given(uniform.questions())
def test_regions_and_refutations_for_every_length(question):
    pair, options = question
    policies = [uniform.load(design) for design in pair]
    try:
        result = equiv.check(*policies, stages="all", timeout=20, **options)
    except equiv.EmptyDomain:
        assume(False)
    assert None not in result.holds.values()
    for witness in equiv.to_json(result)["witnesses"]:
        stages = witness["stages"]
        values = {
            name: list(map(number, each)) if isinstance(each, list) else number(each)
            for name, each in witness["parameters"].items()
        }
        plant = {key: options[key] for key in ("max_backlog", "saturated") if key in options}
        games = [Game(uniform.line_of(design, values, stages, **plant)) for design in pair]
        assert_witness(witness, games, options["servers"] and [options["servers"]] * stages)
        shorter = (holds_at(policies, n, **options) for n in range(result.scope.least, stages))
        assert all(line is None or line[witness["refutes"]] for line in shorter)
    # A length beyond those that a guess is fitted to.
    far = {**options, "stages": 9}
    for relation, guess in result.guesses.items():
        inside, outside = (
            [options["where"], c] for c in (guess.condition, f"not ({guess.condition})")
        )
        if guess.sufficient and (line := holds_at(policies, **{**far, "where": inside})):
            assert line[relation]
        if guess.necessary and holds_at(policies, **{**far, "where": outside}):
            assert equiv.check(*policies, **{**far, "where": outside}).regions[relation].nowhere


@pytest.mark.parametrize("batched", [False, True])
@examples(20)
@given(data=st.data())
def test_counters_agree_with_forms_at_one_length(batched, data):
    """The checker's translation shares no arithmetic with `check`, so each tests the other."""
    batches = data.draw(designs.batch_chains(batched))
    policies = [designs.load(each) for each in data.draw(designs.pairs(len(batches)))]
    options = {"batch": batches, "infinite": data.draw(st.booleans())}
    options["servers"] = data.draw(st.sampled_from([None, None, 1]))
    holds = holds_at(policies, len(batches), **options)
    translation = Translation(Request.of(policies, **options), len(batches))
    domain = translation.arrays.problem(TRUE, *translation.running())
    assert is_unsatisfiable(direct_script(domain)) == (holds is None)
    assert is_unsatisfiable(direct_script(translation.ill_posed()))
    for relation, leader in LEADERS.items() if holds else ():
        assert (
            is_unsatisfiable(direct_script(translation.overtaken(leader, True))) == holds[relation]
        )
