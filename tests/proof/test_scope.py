"""A printed statement holds every assumption of its proof, and no more than that."""

from pathlib import Path

import pytest

import equiv
from equiv.expr.conditions import negate
from equiv.expr.syntax import parse
from equiv.expr.trees import joined
from equiv.expr.unparse import node_text
from equiv.model.question import pose
from equiv.model.request import Request
from equiv.proof.patterns import with_exceptions
from equiv.proof.scope import general_scope
from equiv.smt.space import Space

CASES = Path(__file__).parents[1] / "cases"


def test_the_rule_for_controlled_lines_is_stated_everywhere(command, tmp_path):
    claim = tmp_path / "claim.toml"
    asked = ["check", "conwip", "bss", "-n", "all", "--infinite", "--expect", "b_dominates"]
    asked += ["--where", "C == inf or S[N] >= C"]
    outcomes = [command(*asked, "--save", claim), command("prove", claim), command("verify", claim)]
    for text in (*(each.prose for each in outcomes), claim.with_suffix(".proof.md").read_text()):
        assert "C < inf" in text
        assert "may be infinite" not in text
    for data in (
        command(*asked, "--json").data,
        *command("verify", claim, "--json").data["claims"],
    ):
        assert "C < inf" in data["domain"]
        assert data["infinite"] == []


@pytest.mark.parametrize(
    ("policy", "formula", "in_words"),
    [
        ("ks", "K[i] >= 1 and K[i] < inf", False),
        ("echelon", "K[i] >= 1 and K[1] < inf", True),
        ("ks+conwip", "K[i] >= 1 and C >= 1", True),
        ("gks", "K[i] >= 1 and S[i] >= 0", False),
    ],
)
def test_what_has_no_formula_is_said_in_words(policy, formula, in_words):
    scope = general_scope(Request.of([policy], infinite=True), 1)
    assert scope.domain.text == formula
    assert any("comes to rest" in each for each in scope.assumptions) == in_words


def test_a_minimum_binds_only_the_entries_of_its_file():
    result = equiv.check(CASES / "fixed_last_loop.toml", "ks", stages="all", expect="equal")
    assert result.scope.domain.text == "(K[i] >= 2 for i < N) and K[i] >= 1"


@pytest.mark.parametrize(
    ("rule", "assume"),
    [
        ("leave[i] -> enter[i] : K[i+1] + C for i < N", "K[i] >= 4"),
        ("leave[i] -> enter[i] : K[i] for i % 2 == 0", "K[i] <= K[i-1] + 9 for i > 1"),
        ("leave[j] -> enter[i] : K[i] + C for i + 1 < j", "K[i] != 5"),
        ("leave[i] -> enter[i] : 1 + sum(K[k] for k < i) for i < N", "3 <= K[i] <= 7"),
        ("leave[N] -> enter[1] : K[N] + K[1]", "K[i] > 3"),
        ("leave[m] -> enter[m] : K[N + 1 - m] + C for m > 2", "K[i] > i"),
        ("leave[N] -> enter[1] : 2", "K[i] > 3 for i < N"),
    ],
)
def test_a_domain_for_every_length_reads_back_at_each(rule, assume, policy_file):
    text = f'arcs = ["{rule}"]\nassume = "{assume}"\n[parameters]\nK.min = 3\nC.min = 2'
    pair = [policy_file(text), "ks+conwip"]
    printed = general_scope(Request.of(pair), 1).domain.text
    for stages in range(1, 7):
        question = pose(pair, stages=stages, where=printed)
        stated = pose(pair, stages=stages).stated
        assert Space(question.variables, stated).excludes(negate(question.where)), printed
        assert Space(question.variables, question.where).excludes(negate(stated)), printed


@pytest.mark.parametrize(
    ("tokens", "ranges", "least", "domain"),
    [
        ("C", ["N < 9", "N >= 9"], 1, "C >= 0"),
        ("C", ["N > 9", "N > 40"], 1, "C >= 0 for N > 9"),
        ("C", ["N < 9", "N > 9"], 1, "C >= 0 for N < 9 or N > 9"),
        ("C", ["N > 2"], 3, "C >= 0"),
        ("C", ["N > 2"], 2, "C >= 0 for N > 2"),
        ("K[i]", ["i < 9", "i >= 9"], 1, "K[i] >= 0"),
        ("K[i]", ["i < N and N < 9", "i < N and N >= 9"], 1, "K[i] >= 0 for i < N"),
        ("K[i]", ["i < 9", "i > 9"], 1, "K[i] >= 0 for i < 9 or i > 9"),
    ],
)
def test_a_domain_has_no_needless_case(tokens, ranges, least, domain, policy_file):
    stage = "i" if "[" in tokens else "N"
    arcs = [f"leave[{stage}] -> enter[{stage}] : {tokens} for {each}" for each in ranges]
    request = Request.of([policy_file(f"arcs = {arcs}")])
    assert general_scope(request, least).domain.text == domain


def test_a_value_has_no_range_if_the_files_use_it_everywhere_between_them(policy_file):
    pair = [
        policy_file(f'arcs = ["leave[N] -> enter[1] : C for {each}"]', f"{k}.toml")
        for k, each in enumerate(["N < 9", "N >= 9"])
    ]
    assert general_scope(Request.of(pair, values="C=2"), 1).domain.text.endswith(" and C == 2")


def test_a_value_is_stated_only_where_its_entry_exists():
    scope = general_scope(Request.of(["hybrid"], values=["K[2]=4"]), 2)
    assert scope.domain.text.endswith("(K[2] == 4 for 2 < N)")


@pytest.mark.parametrize("where", ["C == U + V and N >= 3", "C == U + V"])
def test_no_line_is_posed_that_the_question_leaves_out(where, tmp_path):
    claim = tmp_path / "claim.toml"
    asked = {"stages": "all", "where": where, "expect": "b_dominates", "save": claim}
    result = equiv.check(CASES / "two_loops.toml", "conwip", **asked)
    assert (result.exit_code, result.scope.least) == (0, 3)
    assert equiv.prove(claim).exit_code == equiv.verify(claim).exit_code == 0


def test_a_file_may_leave_out_a_line_in_the_middle(policy_file):
    text = 'arcs = ["leave[N] -> enter[1] : C", "demand -> finish[1] for N == 2"]\n'
    path = policy_file(f'{text}assume = "N != 2"\n[parameters]\nC.min = 1')
    result = equiv.check(path, "conwip", stages="all")
    assert (result.verdict, result.empty) == ("equal", (2,))


def test_a_region_of_short_lines_reads_as_a_condition_on_n():
    result = equiv.check(CASES / "polca.toml", CASES / "generic_polca.toml", stages="all")
    assert result.regions["equal"].text == "N <= 2"


@pytest.mark.parametrize(
    ("long", "short", "text"),
    [
        (["false"], {1: "C == 1", 2: "false"}, "N == 1 and C == 1"),
        (["false"], {1: "true", 2: "C == 1"}, "N <= 2 and (C == 1 for N == 2)"),
        (["C == 1"], {1: "false", 2: "false"}, "N > 2 and C == 1"),
        (["C == 1"], {1: "false", 2: "true"}, "N >= 2 and (C == 1 for N > 2)"),
        (["C == 1"], {1: "true", 2: "false"}, "N != 2 and (C == 1 for N > 2)"),
    ],
)
def test_exceptions_for_short_lines(long, short, text):
    clauses = with_exceptions(list(map(parse, long)), {n: parse(c) for n, c in short.items()})
    assert node_text(joined("and", clauses)) == text


@pytest.mark.parametrize(
    ("where", "noted"),
    [("C > 1 and K[i] > 1 for i < N", True), ("C > 1 and (K[i] > 1 for i < N)", False)],
)
def test_a_condition_inside_a_range_of_another_is_pointed_out(where, noted):
    text = " ".join(equiv.to_text(equiv.show("hybrid", stages="all", where=where)).split())
    assert ("C > 1 is asked only on lines that have a stage with i < N" in text) == noted
