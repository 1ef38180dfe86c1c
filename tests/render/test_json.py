"""The JSON that scripts are written against."""

import dataclasses

import pytest
import sympy

import equiv


def test_check(command):
    data = command("check", "gks", "ek", "-n", 2, "--json").data
    expected = {
        "a": "gks",
        "b": "ek",
        "stages": 2,
        "domain": "K[1] >= 1 and K[2] >= 1 and S[1] >= 0 and S[2] >= 0 "
        "and K[1] >= S[1] and K[2] >= S[2]",
        "verdict": "b_dominates",
        "regions": {"equal": "K[1] == S[1]", "a_dominates": "K[1] == S[1]", "b_dominates": "true"},
    }
    assert data.items() >= expected.items()
    [witness] = data["witnesses"]
    expected = {
        "refutes": "a_dominates",
        "parameters": {"K": [1, 1], "S": [0, 0]},
        "start": [0, 0],
        "events": ["demand", "demand", "finish[1]"],
        "state": [1, -2],
        "wip": {"a": [0, 1], "b": [1, 1]},
    }
    assert witness.items() >= expected.items()
    assert data == equiv.to_json(equiv.check("gks", "ek", stages=2))


def test_show(command):
    data = command("show", "echelon", "--batch", "4,2", "--json").data
    assert data["canonical"] == [["inf", "4 * K[1]", "4 * K[1]"], ["2 * K[2]", "2 * K[2]"]]
    assert data["tight"][0] == ["4 * K[1]"] * 3
    assert data["live"] == "K[1] >= 1 and K[2] >= 1"


def test_list(command):
    policies = {each["name"]: each for each in command("list", "--json").data["policies"]}
    assert policies["ek"]["title"] == "Extended kanban"
    assert list(policies["loops"]["parameters"]) == ["K[i,j]"]


def test_infinity_is_a_string(command):
    outcome = command("check", "wip", "wip", "--set", "a.W=inf", "--set", "b.W=1", "--json")
    assert "Infinity" not in outcome.out
    [witness] = outcome.data["witnesses"]
    assert (witness["parameters"]["a.W"], witness["wip"]["a"]) == (["inf"] * 3, ["inf", 0, 0])


def test_independent_parameters_carry_their_side_even_if_only_one_has_them(command):
    data = command("check", "echelon", "conwip", "-n", 1, "--independent", "--json").data
    assert data["regions"]["equal"] == "a.K[1] == b.C"


def test_the_library_gives_frozen_results_and_sympy_regions():
    result = equiv.check("gks", "ek", stages=2)
    assert result.regions["equal"].as_sympy() == sympy.Eq(*map(sympy.Symbol, ("K[1]", "S[1]")))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.verdict = "equal"
