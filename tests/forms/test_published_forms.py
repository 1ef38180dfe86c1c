"""Equations of Di Mascolo and Bollon (2010), and of Duri, Frein and Di Mascolo (2000)."""

import pytest
import sympy

import equiv
from tests.support.meaning import evaluate, grid


def symbols(name):
    return {i: sympy.Symbol(f"{name}[{i}]") for i in range(1, 9)}


K, S, Q, X = map(symbols, "KSQx")


def matrix(stages, entry):
    return tuple(tuple(entry(i, j) for j in range(i, stages + 2)) for i in range(1, stages + 1))


def stock(i, j):
    return sum(S[k] for k in range(i, j))


@pytest.mark.parametrize("n", [1, 2, 4])
def test_equation_11_base_stock(n):
    expected = matrix(n, lambda i, j: stock(i, j) if j > n else sympy.oo)
    assert equiv.show("bss", stages=n).canonical == expected


@pytest.mark.parametrize("n", [1, 2, 4])
def test_equation_12_generalized_kanban(n):
    expected = matrix(n, lambda i, j: stock(i, j) + (K[j] if j <= n else 0))
    assert equiv.show("gks", stages=n).canonical == expected


@pytest.mark.parametrize("n", [2, 4])
def test_equation_19_installation_kanban(n):
    result = equiv.show("ik", stages=n, batch="any")
    expected = matrix(n, lambda i, j: sum(K[k] * Q[k] for k in range(i, min(j, n) + 1)))
    assert result.canonical == expected
    assert result.live.text == "K[i] >= 1 for i <= N"


@pytest.mark.parametrize("n", [2, 4])
def test_equation_21_echelon_kanban(n):
    result = equiv.show("echelon", stages=n, batch="any")
    assert result.canonical == matrix(n, lambda i, j: K[i] * Q[i] if j >= n else sympy.oo)
    assert result.live.text == "K[i] >= 1 for i <= N"


def test_equation_10_work_in_process():
    wip = equiv.show("gks", stages=2).wip
    assert set(wip[0].args) == {K[1], S[1] + K[2] - X[1], S[1] + S[2] - X[1] - X[2]}
    assert set(wip[1].args) == {X[1], K[2], S[2] - X[2]}


def test_duri_equation_5_useless_cards():
    useless = equiv.to_json(equiv.show("gks"))["useless"]
    assert [cards["parameter"] for cards in useless] == ["K[1]", "K[2]"]
    assert useless[1]["beyond"] == "S[2] + K[3]"
    # Of stage 2's cards, only those that are not useless themselves count.
    for values in grid(3, K=(1, 2, 5), S=(0, 2)):
        expected = evaluate("S[1] + min(K[2], S[2] + K[3])", values)
        assert evaluate(useless[0]["beyond"], values) == expected


def test_different_canonical_forms_can_have_one_tight_form():
    many, few = (equiv.show("gks", values={"S": [1, 3], "K": [k, 2]}) for k in (9, 3))
    assert many.canonical != few.canonical
    assert many.tight == few.tight == ((3, 3, 4), (2, 3))


def test_a_limit_on_useful_cards_never_subtracts_what_may_be_infinite(policy_file):
    path = policy_file(
        'arcs = ["leave[1] -> enter[1] : A + B", "leave[1] -> enter[1] : C"]\n[parameters]\n'
        + "".join(f"{name} = {{ min = 1, infinite = true }}\n" for name in "ABC")
    )
    finite, infinite = (
        equiv.to_json(equiv.show(path, stages=1, infinite=each))["useless"][0]
        for each in (False, True)
    )
    assert finite["beyond"] == "C - B"
    assert infinite == {"parameter": "A", "where": "A + B >= C", "beyond": None}
