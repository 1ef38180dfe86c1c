"""Forms and regions for every N against Dijkstra, published forms and the checks at one N."""

import json
from functools import cache
from unittest.mock import Mock

import pytest
import sympy

import equiv
from equiv.compare.check import compare
from equiv.compare.show import describe
from equiv.expr.conditions import holds, negate
from equiv.expr.syntax import parse
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof import long_lines
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.one_line import on_one_line
from equiv.proof.closed.samples import Line
from equiv.proof.description import describe_on_any_line
from equiv.proof.results import GeneralRegion
from equiv.proof.scope import general_scope
from equiv.smt.space import Space
from tests.support import uniform
from tests.support.general import (
    assert_forms_hold,
    assert_liveness_holds,
    assert_regions_hold,
    assert_useless_cards_hold,
    at_numbers,
    points,
)

N, i, j = (sympy.Symbol(name, integer=True, positive=True) for name in "Nij")
SUM_OF_STOCK = "sum(S[k] for i <= k <= N)"


@cache
def shown(name):
    return equiv.show(name, stages="all", timeout=None)


def test_the_forms_of_gks_are_the_published_ones():
    """Di Mascolo and Bollon (2010), equation 12 and section 6.1.2."""
    result = shown("gks")
    assert [each.entry for each in result.tight] == [
        "min(sum(S[m] for i <= m < k) + K[k] for j <= k <= N)",
        SUM_OF_STOCK,
    ]
    [cards] = equiv.to_json(result)["useless"]
    assert cards["beyond"] == "min(sum(S[m] for i <= m < k) + K[k] for i < k <= N)"
    assert result.live.text == "K[i] >= 1"


@pytest.mark.parametrize("name", ["gks", "hybrid", "bas", "polca"])
def test_each_entry_has_one_case_which_is_dijkstras_number(name):
    assert_forms_hold(shown(name), (1, 2, 5, 12))


def test_a_form_is_a_sympy_expression():
    entry = shown("gks").tight[0].as_sympy()
    assert entry.has(sympy.Sum) and entry.has(sympy.Indexed)
    assert r"\min_{j \le k \le N}" in sympy.latex(entry)
    for point in points(["gks"], 4):
        for row, column in ((1, 1), (1, 3), (2, 4)):
            assert at_numbers(entry, point, i=row, j=column) == point.forms[0].tight[row, column]


@pytest.mark.parametrize(
    "text",
    [
        "K[i] == S[i] for i < N",
        "K[N] > S[N] or N == 1",
        f"K[i] >= {SUM_OF_STOCK} for i <= N",
        "sum(K[k] for i <= k <= j) >= min(sum(S[m] for i <= m < k) + K[k] for j <= k <= N) + 1 "
        "or i == j for i <= j",
        "max(S[k] for k <= N) < 3 and (S[i-1] <= 2 * K[i] for i > 1)",
    ],
)
def test_a_region_means_the_same_in_sympy(text):
    expression = GeneralRegion.of(parse(text)).as_sympy()
    assert sympy.latex(expression)
    for point in (each for stages in (1, 3) for each in points(["gks"], stages, count=3)):
        truth = holds(Line(point.question, None).condition(parse(text)), point.setting)
        assert at_numbers(expression, point) == truth


def test_sympy_merges_sums_over_the_same_stages(policy_file):
    mine = policy_file('arcs = ["leave[i] -> enter[i] : K[i] + W[i] + 1"]')
    [entry, _] = equiv.show(mine, stages="all", timeout=None).canonical
    assert entry.entry == "sum(K[k] + W[k] + 1 for i <= k <= j)"


@pytest.mark.parametrize(
    ("names", "options"),
    [
        (["bas", "ks"], {}),
        (["two_card", "conwip"], {"servers": 1}),
        (["ek", "echelon"], {"independent": True, "lost_sales": True}),
        (["hybrid", "wip"], {"saturated": True}),
    ],
)
def test_regions_beyond_the_atlas_are_exact(names, options):
    result = equiv.check(*names, stages="all", timeout=None, **options)
    regions = {relation: region.text for relation, region in result.regions.items()}
    seen = assert_regions_hold(Request.of(names, **options), regions, (1, 2, 3, 8), count=1)
    assert seen[True] and seen[False]
    assert "perhaps" not in equiv.to_text(result)


def test_the_forms_stand_side_by_side(command):
    outcome = command("check", "hybrid", "conwip", "-n", "all", "--forms", "--timeout", 600)
    marked = [line for line in outcome.out.splitlines() if "T(i,j) for" in line]
    assert {" *" in line for line in marked} == {True, False}


def test_a_policy_without_a_closed_form_gets_the_reason_and_the_rule(command, policy_file):
    mine = policy_file('arcs = ["finish[i] -> enter[i] : K[i,i]"]')
    outcome = command("show", mine, "-n", "all", "--timeout", 600)
    assert "for mine, in the rule 'finish[i] -> enter[i] : K[i,i]': K has an entry" in outcome.prose
    assert "only checked for N = 1 to 6" in outcome.prose
    assert "proved" not in outcome.prose


@pytest.mark.parametrize("names", [["gks", "ek"], ["ks", "conwip"], ["echelon", "hybrid"]])
def test_the_general_answer_on_one_line_is_the_direct_one(names):
    request = Request.of(names)
    question = pose_at(request, 5)
    general, direct = on_one_line(request, question, None), compare(question)
    assert (general.verdict, general.holds) == (direct.verdict, direct.holds)
    space = Space(question.free, direct.scope.domain.condition)
    for relation, region in general.regions.items():
        ours = Line(question, space).condition(parse(region.text))
        theirs = direct.regions[relation].condition
        assert space.excludes(ours, negate(theirs)) and space.excludes(theirs, negate(ours))


@pytest.mark.parametrize("name", ["eck", "bas"])
def test_the_general_description_on_one_line_is_the_direct_one(name, monkeypatch):
    monkeypatch.setattr(long_lines, "LONG", 4)
    request = Request.of([name])
    question = pose_at(request, 4)
    general, direct = describe_on_any_line(request, question), describe(question)
    assert general.tight_matrix == direct.tight_matrix
    assert general.canonical_matrix == direct.canonical_matrix
    limits = ([(c.parameter, c.beyond) for c in each.useless] for each in (general, direct))
    assert next(limits) == next(limits)


def test_an_assumption_on_a_named_stage_sets_the_least_length():
    result = equiv.check("ks", "segmented_conwip", stages="all", values="b=2", timeout=None)
    assert result.scope.least == 3 and None not in result.regions.values()


@pytest.mark.parametrize("options", [{}, {"infinite": True, "where": "K[i] >= K[i+1] for i < N"}])
def test_a_sum_of_cards_is_shown_not_to_be_negative(policy_file, options):
    mine = policy_file(
        'stock = "S[i]"\narcs = ["leave[N] -> enter[i] : sum(K[k] for k >= i)"]\n'
        "[parameters]\nK = { min = 1, infinite = true }\nS = {}"
    )
    assert GeneralForms(Request.of([mine], **options), 1).posed


def test_a_condition_that_shortens_a_form_does_not_spoil_its_proof():
    request = Request.of(["gks"], where="(K[i] >= K[i+1] for i < N) and (S[i] == 0 for i < N)")
    assert GeneralForms(request, 1).entries("a", "T")["finish"]


@pytest.mark.parametrize("stock", ["S for i == 1 or i == N", "S[i+1] for i < N", "S[i] for i != 2"])
def test_a_stock_may_have_cases(policy_file, stock):
    mine = policy_file(f'stock = "{stock}"\narcs = ["demand -> enter[i]"]')
    assert GeneralForms(Request.of([mine]), 1).entries("a", "T")["demand"]


def test_an_unmarked_name_is_said_to_stand_for_both():
    request = Request.of(["gks", "ks"], independent=True, where="K[i] == S[i]")
    [note] = general_scope(request.set_apart(), 1).notes
    assert "with a.K in its place, and with b.K" in note
    assert not general_scope(Request.of(["gks", "ks"], where="K[i] == S[i]"), 1).notes


@pytest.mark.parametrize(
    ("arcs", "useless"),
    [
        # A count without a subscript, in a sum over stages.
        (["enter[i+1] -> enter[i] : C + 1 for i < N", "demand -> enter[1]"], [("C", "N == 1")]),
        # One that is held against each stage.
        (
            ["finish[i] -> enter[i] : C + 1", "finish[i] -> enter[i] : K[i]"],
            [("C", "C + 1 >= K[i] for i <= N"), ("K[i]", "K[i] > C")],
        ),
        # Each term of a sum is the lesser of two counts.
        (
            ["leave[i] -> enter[i] : C", "leave[i] -> enter[i] : K[i]"],
            [("C", "K[i] == min(C, K[i]) for i <= N"), ("K[i]", "min(C, K[i]) >= C")],
        ),
        # One that the first two stages lack.
        (["leave[i-2] -> enter[i] : K[i] for i > 2"], [("K[i]", "true")]),
    ],
)
def test_useless_cards_are_those_that_change_no_entry(policy_file, arcs, useless):
    mine = policy_file(f"arcs = {json.dumps(arcs)}\n{uniform.PARAMETERS}")
    result = equiv.show(mine, stages="all", timeout=None)
    found = [(each["parameter"], each["where"]) for each in equiv.to_json(result)["useless"]]
    assert sorted(found) == useless
    assert assert_useless_cards_hold(result, (1, 2, 3, 6))


@pytest.mark.parametrize("scope", ["i > 26", "4 < i < N - 4"])
def test_a_count_that_only_long_lines_have_is_examined(policy_file, scope):
    arcs = ["leave[N] -> enter[1] : C + 1", f"finish[i] -> enter[i] : K[i] + 1 for {scope}"]
    result = equiv.show(policy_file(f"arcs = {json.dumps(arcs)}"), stages="all", timeout=None)
    assert "K[i]" in [each.parameter for each in result.useless] and not result.unexamined
    assert assert_useless_cards_hold(result, (28,))


@pytest.mark.parametrize("where", ["K[i] <= 5000000", "K[i] <= 5 for N > 30", "K[i] != 77"])
def test_nothing_is_claimed_of_a_count_that_may_grow_out_of_the_domain(where):
    assert equiv.show("ks", stages="all", where=where, timeout=None).unexamined == ("K",)


def test_nothing_is_claimed_of_a_count_with_an_entry_that_takes_cards_away(policy_file):
    arcs = ["leave[i] -> enter[i] : K[i] - K[N] + 1 for i < N", "leave[N] -> enter[1] : C"]
    mine = policy_file(f'arcs = {json.dumps(arcs)}\nassume = ["K[i] >= K[N]"]')
    result = equiv.show(mine, stages="all", timeout=None)
    assert result.unexamined == ("K",) and result.limitation is None


@pytest.mark.parametrize(
    ("stock", "arc"),
    [
        ("0", "leave[i] -> enter[i] : K[i] for i % 2 == 0"),
        ("0", "leave[N] -> enter[1] : C for N % 2 == 0"),
        ("0", "finish[j] -> enter[i] : max(K[i], K[j]) for j == i + 1"),
        ("0", "finish[j] -> enter[i] : K[i] + 1 for j == i + 1 and j % 2 == 0"),
        ("0", "finish[j] -> enter[i] : min(K[i], K[j]) for j == N"),
        ("0", "finish[i] -> enter[1] : min(K[j] for j >= i) for i > 7"),
        ("0", "finish[i] -> enter[i] : min(K[i] for i <= N)"),
        ("0", "finish[i] -> enter[i] : 1 + sum(inf for 8 <= k <= i)"),
        ("S[i] for 2 * i > N", "leave[i] -> enter[i] : K[i]"),
    ],
)
def test_a_rule_may_have_any_range_and_any_letters(policy_file, stock, arc):
    mine = policy_file(f'stock = "{stock}"\narcs = ["{arc}"]\n{uniform.PARAMETERS}')
    result = equiv.show(mine, stages="all", timeout=None)
    assert result.limitation is None
    assert_forms_hold(result, (1, 2, 3, 8, 9))
    assert_liveness_holds(result, (1, 2, 5))
    assert_useless_cards_hold(result, (1, 2, 5))


def test_a_form_whose_proof_broke_off_is_not_assumed(monkeypatch):
    forms = GeneralForms(Request.of(["ks"]), 1)
    monkeypatch.setattr(forms.prover, "outright", Mock(side_effect=equiv.OutOfTime("too late")))
    with pytest.raises(equiv.OutOfTime):
        forms.entries("a", "T")
    assert not list(forms.goals.running())


def test_a_dominance_that_holds_only_with_equality_has_its_short_region(policy_file):
    arcs = ["leave[i] -> enter[i] : K[i]", "leave[i+1] -> enter[i] : W[i] for i < N"]
    mine = policy_file(
        f"arcs = {json.dumps(arcs)}\n[parameters]\nK = {{ min = 1 }}\nW = {{ min = 1 }}"
    )
    result = equiv.check(mine, "ks", stages="all", timeout=None)
    assert result.regions["a_dominates"].text == "W[i] >= K[i] + K[i+1] for i < N"
    assert "only where they are equal" in equiv.to_text(result)
