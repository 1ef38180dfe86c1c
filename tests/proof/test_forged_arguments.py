"""Stored proofs by closed forms, each changed in one way that must make it fail."""

import json
from pathlib import Path

import pytest

import equiv
from equiv.proof.trusted.certificate import digest
from equiv.proof.trusted.claim import read_claim

ATLAS = Path(__file__).parents[2] / "proofs" / "atlas"
# Exactly where sum(S[k] for i <= k <= N) >= sum(K[k] for i <= k <= N) for i <= N.
STORED = "shared/bss_dominates_ks"
PARTS = ["sufficient", "necessary", "C of a from finish", "T of b from demand"]


@pytest.fixture
def verdict(tmp_path):
    def check(change=None, old="", new="", stem=STORED):
        text = (ATLAS / f"{stem}.toml").read_text(encoding="utf-8")
        assert old in text
        (claim := tmp_path / "claim.toml").write_text(text.replace(old, new), encoding="utf-8")
        data = json.loads((ATLAS / f"{stem}.proof.json").read_text(encoding="utf-8"))
        data["digest"] = digest(read_claim(claim))
        if change:
            change(data["argument"])
        (tmp_path / "claim.proof.json").write_text(json.dumps(data), encoding="utf-8")
        [outcome] = equiv.verify(claim).outcomes
        return f"{outcome.status}: {outcome.detail}"

    return check


def step(lemma="", measure=(), **instances):
    return {"lemma": lemma, "measure": list(measure), "instances": instances}


def is_rejected(found):
    return found.startswith(("invalid", "damaged"))


@pytest.mark.parametrize("stem", [STORED, "independent/ek_equals_gks", "shared/gks_equals_ks"])
def test_an_unchanged_proof_verifies(verdict, stem):
    assert verdict(stem=stem) == "verified: "


def test_an_exact_proof_also_proves_the_plain_claim(verdict):
    assert verdict(old="exact = true", new="") == "verified: "


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('for i <= N"', 'for i < N"'),
        ('where = "', 'where = "K[1] != 77 and '),
        ('where = "', 'where = "N != 1000 and '),
        (">= sum(K", "> sum(K"),
        ('"a_dominates"', '"b_dominates"'),
        ('"a_dominates"', '"equal"'),
        ('"ks"', '"echelon"'),
        ("exact = true", "exact = true\nservers = 1\nsaturated = true"),
        ("exact = true", "exact = true\nmax_backlog = 1"),
        ("exact = true", "exact = true\nbatch = 'any'"),
        ('"all"', "3"),
    ],
)
def test_it_proves_no_other_claim(verdict, old, new):
    assert is_rejected(verdict(old=old, new=new))


@pytest.mark.parametrize("part", PARTS)
def test_no_part_may_be_missing_or_cut_short(verdict, part):
    assert "lacks a step" in verdict(lambda argument: argument["steps"].pop(part))
    assert "lacks a step" in verdict(lambda argument: argument["steps"][part].pop())
    assert "too many" in verdict(lambda argument: argument["steps"][part].append(step()))


def test_the_claim_must_be_shown_to_be_well_posed(verdict):
    assert "refutes the obligation 'well_posed'" in verdict(lambda a: a["steps"].pop("well_posed"))


@pytest.mark.parametrize("column", ["C of a from demand", "T of b from demand"])
@pytest.mark.parametrize("entry", ["{} + 1", "{} - 1", "inf", "0 - inf", "0"])
def test_a_closed_form_that_is_not_the_distance(verdict, column, entry):
    def change(argument):
        [case] = argument["forms"][column]["enter"]
        case[1] = entry.format(case[1])
        # The instances of later steps would cite the true form, and be refused for that.
        for each in argument["steps"]["sufficient"] + argument["steps"]["necessary"]:
            each["instances"] = {}
        argument["steps"][column] = [step()]

    assert verdict(change) == f"invalid: cvc5 refutes the obligation '{column}, step 1'"


def test_a_column_that_is_needed_cannot_be_left_out(verdict):
    def change(argument):
        for table in argument.values():
            del table["T of b from demand"]

    assert "lacks a step" in verdict(change)


@pytest.mark.parametrize("part", ["domain", *PARTS])
@pytest.mark.parametrize(
    ("lemma", "measure"), [("false", []), ("false", [1]), ("K[i] > 1", [0]), ("K[i] > 1", [-1])]
)
def test_a_false_lemma_cannot_be_slipped_in(verdict, part, lemma, measure):
    found = verdict(lambda argument: argument["steps"][part].insert(0, step(lemma, measure)))
    assert found == f"invalid: cvc5 refutes the obligation '{part}, step 1'"


@pytest.mark.parametrize("origin", ["sufficient", "necessary"])
def test_the_premise_of_one_direction_is_unknown_on_the_whole_domain(verdict, origin):
    def change(argument):
        argument["steps"]["domain"].append(argument["steps"][origin][0])

    assert "unknown fact" in verdict(change)


@pytest.mark.parametrize(
    "terms",
    ["1) (assert false", "1)) (assert false) (assert (and true", "(exit)", "|at z|", "1 1", ""],
)
def test_an_instance_is_terms_and_nothing_else(verdict, terms):
    def change(argument):
        [posed] = argument["steps"]["well_posed"]
        posed["instances"] = {name: [terms] for name in posed["instances"]}

    assert verdict(change).startswith("damaged")


@pytest.mark.parametrize("method", ["sweep", "counters", "forms"])
def test_another_method_shows_nothing_exact_for_every_length(tmp_path, method):
    for ending in ("toml", "proof.json"):
        text = (ATLAS / f"{STORED}.{ending}").read_text(encoding="utf-8")
        (tmp_path / f"claim.{ending}").write_text(text.replace("closed forms", method))
    assert "does not suit" in equiv.verify(tmp_path).outcomes[0].detail
