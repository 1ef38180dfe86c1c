"""Answers by elimination, as they are printed, against Dijkstra and published forms."""

import csv
import json
import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import sympy

import equiv
from equiv.expr.unparse import node_text
from equiv.model.request import Request
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.recurrences import long_forms
from equiv.proof.recurrences.elimination import Factors
from equiv.render.report.data import report_csv
from equiv.runtime import budget
from tests.support import uniform
from tests.support.documents import compiled
from tests.support.general import (
    assert_forms_hold,
    assert_liveness_holds,
    assert_regions_hold,
    assert_useless_cards_hold,
    at_numbers,
    points,
    without_closed_forms,
)

SKIP = Path(__file__).parents[1] / "cases" / "skip.toml"
ORDER = "order[i] -> enter[i]"
# Each with its stock. The search finds no closed form for the first two.
POLICIES = {
    "a hub that each stage reaches": (
        "S[i]",
        ["finish[i] -> order[1] : 2", "leave[i+1] -> order[i] : K[i] for i < N", ORDER],
    ),
    "an arc downstream past stock": (
        "S[i]",
        [
            "enter[i-1] -> order[i] : 2 for i > 1",
            "finish[i] -> enter[i] : C",
            "finish[i] -> order[1] : K[i] + S[i]",
            ORDER,
        ],
    ),
    "cycles that may be empty": (
        "0",
        [
            "order[i+2] -> order[i] : S[i] for i < N - 1",
            "order[i-1] -> order[i] : S[i] for i > 1",
            "order[1] -> order[N] : S[1] + 1",
            "leave[N] -> order[N] : C",
            ORDER,
        ],
    ),
}
LENGTHS = (1, 2, 3, 4, 8)


@pytest.fixture(autouse=True)
def _by_elimination():
    with without_closed_forms():
        yield


def assert_whole(result, **options):
    assert result.proved and result.limitation is None
    assert_forms_hold(result, LENGTHS, **options)
    live = assert_liveness_holds(result, LENGTHS, **options)
    return live, assert_useless_cards_hold(result, LENGTHS[:-1], **options)


@cache
def skip():
    return equiv.show(SKIP, stages="all", timeout=None)


@pytest.mark.parametrize("name", POLICIES)
def test_each_part_of_the_answer_is_dijkstras(policy_file, name):
    stock, arcs = POLICIES[name]
    keys = f'stations = ["order"]\nstock = "{stock}"\narcs = {json.dumps(arcs)}\n'
    result = equiv.show(policy_file(keys + uniform.PARAMETERS), stages="all", timeout=None)
    live, useless = assert_whole(result)
    assert result.arrays and live[True] and useless[True] and useless[False]
    assert bool(live[False]) == (not result.live.everywhere)


@pytest.mark.parametrize("seed", range(4))
def test_a_random_policy_gets_the_whole_answer(seed):
    chance = random.Random(seed)
    while True:
        designs, options = uniform.neighbourly(chance, wild=True)
        try:
            result = equiv.show(uniform.composed(designs), stages="all", timeout=None, **options)
        except equiv.InputError:
            continue
        assert_whole(result, **options)
        return


def test_recurrences_are_exact_before_they_are_shortened(monkeypatch):
    monkeypatch.setattr(budget, "SHORTENING_RECURRENCES", budget.Share(most=0))
    result = equiv.show("conwip", stages="all", timeout=None)
    assert len(result.arrays) > 10
    assert_whole(result)


def test_a_recurrence_that_is_a_sum_is_solved():
    """For kanban, C(i,j) is the cards of the stages from i to j."""
    result = equiv.show("ks", stages="all", timeout=None)
    assert "sum(K[k] for i <= k <= j)" in [each.entry for each in result.canonical]
    assert result.live.everywhere


def test_the_recurrence_of_a_least_cover_is_the_usual_one():
    [tight] = (each for each in equiv.to_json(skip())["arrays"] if each["about"] == "T(i,j)")
    name = tight["array"][0]
    assert {"for": "i < N - 1", "entry": f"K[i] + {name}[i+2,j]"} in tight["options"]
    assert f"{name}[i,j], which is T(i,j)" in equiv.to_text(skip())


def test_a_recurrence_is_a_sympy_equation():
    """Repeated substitution from infinity reaches its solution."""
    [array] = (each for each in skip().arrays if each.about == "T(i,N+1)")
    equation, i = array.as_sympy(), sympy.Symbol("i", integer=True, positive=True)
    for point in points([SKIP], 5):
        known = {}
        for row in range(5, 0, -1):
            value = at_numbers(equation.rhs, point, i=row).subs(known)
            known[equation.lhs.subs(i, row)] = sympy.Min(*value.args) if value.args else value
        assert list(known.values()) == [point.forms[0].tight[row, 6] for row in range(5, 0, -1)]


def test_a_document_with_arrays_compiles(tmp_path):
    (path := tmp_path / "forms.tex").write_text(equiv.to_latex(skip()), encoding="utf-8")
    assert compiled(path) <= 2


def test_no_array_takes_the_name_of_a_parameter(policy_file):
    mine = policy_file('arcs = ["leave[i+1] -> enter[i] : A[i] + B + 1 for i < N"]')
    result = equiv.show(mine, stages="all", timeout=None)
    assert result.arrays and {"A", "B"}.isdisjoint(each.name for each in result.arrays)
    assert_whole(result)


def test_a_rule_over_any_distance_is_named(policy_file):
    rule = "finish[j] -> enter[i] : K[j] for i <= j"
    result = equiv.show(policy_file(f'arcs = ["{rule}"]'), stages="all", timeout=20)
    assert result.tight is None and not result.arrays
    assert f"'{rule}': its arcs reach beyond neighbours and the ends" in result.limitation


def test_a_wrong_recurrence_is_never_printed(monkeypatch):
    class Faulty(Factors):
        def _passes(self, first, second):
            return super()._passes(first, second) and second.step != 2

    monkeypatch.setattr(long_forms, "Factors", Faulty)
    with pytest.raises(equiv.InternalError, match="Dijkstra refutes C"):
        equiv.show(SKIP, stages="all", timeout=None)


@cache
def compared():
    return equiv.check("conwip", SKIP, stages="all", servers=2, timeout=12)


def test_a_region_without_closed_forms_is_still_exact():
    result = compared()
    assert "a_dominates" in result.long_forms and result.limitation is None
    regions = {relation: region.text for relation, region in result.regions.items()}
    request = Request.of(["conwip", SKIP], servers=2)
    seen = assert_regions_hold(request, regions, LENGTHS, count=6, arrays=result.arrays)
    assert seen[True] and seen[False]
    text = " ".join(equiv.to_text(result).split())
    assert "perhaps" not in text and "which is T(i,j) of skip" in text


@pytest.mark.parametrize(
    ("rule", "infinite"),
    [
        ("finish[N] -> enter[N] : K[N] for N > 4 and N % 2 == 0", False),
        ("demand -> enter[i] : K[i] for 4 < i < N - 4", True),
    ],
)
def test_a_region_knows_what_may_be_infinite(policy_file, rule, infinite):
    common = "finish[1] -> enter[1] : C + 1"
    files = [
        policy_file(f"arcs = {json.dumps(arcs)}\n{uniform.PARAMETERS}", f"{len(arcs)}.toml")
        for arcs in ([common, rule], [common])
    ]
    request = Request.of(files, infinite=infinite)
    long = long_forms.LongForms(GeneralForms(request, 1))
    regions = {"a_dominates": node_text(long.region("a_dominates"))}
    seen = assert_regions_hold(request, regions, (5, 6, 10), count=12, arrays=list(long.arrays))
    assert seen[True] and seen[False]


def test_a_minimum_keeps_its_letter_where_only_a_sum_of_scalars_has_it(policy_file):
    arcs = ["enter[i+1] -> enter[i] : C + 1 for i < N", "enter[N] -> enter[i] : K[i] + 1"]
    assert_whole(equiv.show(policy_file(f"arcs = {json.dumps(arcs)}"), stages="all", timeout=None))


def test_what_elimination_proves_is_not_credited_to_induction(policy_file):
    mine = policy_file('arcs = ["demand -> enter[i] : S[i]"]')
    result = equiv.check(mine, mine, stages="all", timeout=None)
    assert result.verdict == "equal" and len(result.long_forms) == 3
    assert "induction" not in equiv.to_text(result)


def test_a_long_region_is_not_saved_as_a_claim(tmp_path, monkeypatch):
    monkeypatch.setattr("equiv.api.questions.GeneralInquiry.answer", lambda _: compared())
    with pytest.raises(equiv.Undecided, match="no claim is saved"):
        equiv.check("conwip", SKIP, stages="all", exact="a_dominates", save=tmp_path / "c.toml")
    assert not list(tmp_path.iterdir())


def test_a_table_of_pairs_defines_the_arrays_that_it_names():
    report = equiv.report(["conwip", "ks"], stages=2)
    [pair] = report.pairs
    table = report_csv(replace(report, pairs=(replace(pair, comparison=compared()),)))
    [row] = csv.DictReader(table.splitlines())
    assert all(f"{each.name}[" in row["method"] for each in compared().arrays)
