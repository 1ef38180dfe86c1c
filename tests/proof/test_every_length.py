import pytest

import equiv
from equiv.expr.syntax import parse
from equiv.expr.unparse import node_text
from equiv.model.catalogue import in_groups
from equiv.model.policy import CLASSIC
from equiv.model.request import Request
from equiv.proof.description import describe_all
from equiv.proof.induction import Induction
from equiv.proof.trusted.certificate import Lemma
from tests.support.commands import assert_refused

INDUCTIVE = [policy.name for policy in in_groups(CLASSIC) if policy.name != "loops"]


def test_the_regions_of_gks_and_ek(command):
    outcome = command("check", "gks", "ek", "-n", "all", "--json")
    assert (outcome.code, outcome.data["verdict"], outcome.data["stages"]) == (
        0,
        "b_dominates",
        "all",
    )
    assert outcome.data["regions"]["equal"] == "K[i] == S[i] for i < N"
    assert [witness["stages"] for witness in outcome.data["witnesses"]] == [2]
    assert "proved sufficient and necessary" in command("check", "gks", "ek", "-n", "all").prose


@pytest.mark.parametrize(
    ("a", "b", "options", "relation", "region"),
    [
        ("gks", "ek", {"infinite": True}, "equal", "K[i] == S[i] or K[i+1] == inf for i < N"),
        ("gks", "bss", {"infinite": True}, "equal", "K[i] == inf"),
        ("gks", "bss", {}, "equal", "false"),
        ("hybrid", "conwip", {}, "equal", "K[i] >= C for i < N"),
        ("echelon", "conwip", {}, "b_dominates", "C >= K[1]"),
        ("ks", "conwip", {}, "b_dominates", "C >= sum(K[k] for k <= N)"),
    ],
)
def test_exact_regions(a, b, options, relation, region):
    # Each step gets a share of the limit, which must not depend on how busy the machine is.
    result = equiv.check(a, b, stages="all", timeout=300, **options)
    assert str(result.regions[relation]) == region


@pytest.mark.parametrize("infinite", [False, True])
@pytest.mark.parametrize("name", INDUCTIVE)
def test_the_induction_covers_the_catalogue(name, infinite):
    result = equiv.check(name, f"{name}+wip", stages="all", infinite=infinite, expect="a_dominates")
    assert result.exit_code == 0


@pytest.mark.parametrize("cards", [7, 11, 16])
def test_a_claim_that_first_fails_on_a_long_line(cards):
    where = f"K[i] == 1 and C == {cards}"
    result = equiv.check("conwip", "ks", stages="all", where=where, expect="a_dominates")
    [witness] = [each for each in result.witnesses if each.refutes == "a_dominates"]
    assert (result.exit_code, len(witness.start)) == (1, cards + 1)


def test_a_policy_outside_the_induction_is_undecided(command):
    outcome = command(
        "check", "loops", "loops+wip", "-n", "all", "--expect", "a_dominates", "--timeout", 3
    )
    assert outcome.code == 3
    assert "pairs of stages" in outcome.prose
    assert "checked one by one for N = 1 to" in outcome.prose
    assert "proved" not in outcome.prose


def test_rounding_is_outside_the_induction():
    result = equiv.check("ks", "ks+wip", stages="all", batch="any", expect="a_dominates", timeout=3)
    assert result.exit_code == 3
    assert "rounded" in result.limitation


def test_a_policy_for_one_length_is_not_proved_for_all(policy_file):
    mine = policy_file('stages = 2\narcs = ["leave[i] -> enter[i] : K[i]"]')
    result = equiv.check(mine, "ks", stages="all", expect="equal")
    assert (result.exit_code, result.checked) == (3, (2,))


def test_a_named_stage_sets_the_least_length(command):
    outcome = command(
        "check", "gks", "ek", "-n", "all", "--where", "K[3] >= 2", "--expect", "b_dominates"
    )
    assert outcome.code == 0
    assert "every N >= 3" in outcome.prose


def test_tokens_that_turn_negative_on_a_long_line_are_refused(command, policy_file):
    mine = policy_file('arcs = ["demand -> enter[i] : 8 - i"]')
    assert_refused(command("check", mine, mine, "-n", "all"), "negative", "N = 9")


def test_an_entry_not_in_use_binds_nothing():
    """K[N] does not exist in `hybrid`, so it cannot carry a bound from C to W[N]."""
    where = "C <= K[i] <= W[i]"
    result = equiv.check("hybrid+wip", "conwip", stages="all", where=where, expect="equal")
    assert result.exit_code == 1


def test_liveness_is_part_of_the_domain(policy_file):
    """With K[i] = 0 the two differ, but neither is live."""
    a = policy_file('arcs = ["leave[i] -> enter[i] : K[i]"]', "a.toml")
    b = policy_file('arcs = ["leave[i] -> enter[i] : max(K[i], 1)"]', "b.toml")
    assert equiv.check(a, b, stages="all", expect="equal").exit_code == 0


def test_an_empty_domain_is_no_proof(command):
    outcome = command("check", "gks", "ek", "-n", "all", "--where", "K[i] < 1", "--expect", "equal")
    assert_refused(outcome, "empty")


@pytest.mark.parametrize(
    ("name", "batch", "cases"),
    [
        ("bss", None, {"i <= j <= N": "inf", "i < j == N + 1": "sum(S[k] for i <= k <= N)"}),
        (
            "gks",
            None,
            {
                "i <= j <= N": "sum(S[k] for i <= k < j) + K[j]",
                "i < j == N + 1": "sum(S[k] for i <= k <= N)",
            },
        ),
        (
            "ik",
            "any",
            {
                "i <= j <= N": "sum(K[k] * Q[k] for i <= k <= j)",
                "i < j == N + 1": "sum(K[k] * Q[k] for i <= k <= N)",
            },
        ),
        ("echelon", "any", {"i <= j < N": "inf", "i <= N <= j <= N + 1": "K[i] * Q[i]"}),
    ],
)
def test_equations_11_12_19_and_21(name, batch, cases):
    result = equiv.show(name, stages="all", batch=batch)
    assert {each.scope: each.entry for each in result.canonical} == cases
    assert result.proved


@pytest.mark.parametrize("name", [*INDUCTIVE, "ek+conwip", "gks+wip"])
def test_general_forms_are_proved(name):
    assert describe_all(Request.of([name]), whole=False).proved


def test_a_form_that_rounds_is_only_checked(command):
    outcome = command("show", "bss", "-n", "all", "--batch", "any")
    assert "only checked for N = 1 to 6" in outcome.prose


def test_a_form_that_changes_on_long_lines_has_a_case_for_them(policy_file):
    mine = policy_file('arcs = ["demand -> enter[i] : K[i]", "demand -> enter[i] for i > 12"]')
    result = equiv.show(mine, stages="all")
    assert result.proved
    assert [each.entry for each in result.canonical if "12" in each.scope] == ["K[i]", "0"]


@pytest.mark.parametrize(
    "text",
    [
        "a - (b - c) * (-(d + 1)) // 2 >= min(K[i+1], inf)",
        "not (x1 == 1 or y == 2) and (K[i] >= 1 for i < N)",
        "sum(S[k] for i <= k < j) == a.K[i,j] or true for i < j",
    ],
)
def test_trees_print_as_they_read(text):
    assert node_text(parse(text)) == text


@pytest.mark.parametrize("where", ["K[i] >= C or N > 14 for i < N", "K[i] >= C for i < min(N, 14)"])
def test_an_induction_that_is_wrong_about_long_lines_is_caught(where, monkeypatch):
    monkeypatch.setattr(Induction, "dominance", lambda *_: Lemma(False, "true"))
    with pytest.raises(equiv.InternalError, match="15 stages refutes"):
        equiv.check("hybrid", "conwip", stages="all", where=where, expect="equal", timeout=None)
