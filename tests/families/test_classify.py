"""`classify` as users run it."""

import pytest

import equiv

PADDED = """
name = "padded"
title = "Kanban \\u001b[31m"
stock = "S[i]"
assume = ["K[i] >= S[i]"]
arcs = [
  "leave[i] -> enter[i] : K[i] - S[i]",
  "finish[1] -> enter[1] : K[1] + E",
]
[parameters]
K = { min = 1 }
S = {}
E = {}
U = {}
"""


def test_json(command):
    outcome = command("classify", "ks+bss", "-n", 2, "--json")
    data = outcome.data
    assert (outcome.code, data["new"], data["relations"]["ek"]) == (0, False, "same")
    assert list(data["left_out"]) == ["dbr", "segmented_conwip"]
    assert {*data["relations"], *data["left_out"]} == {p.name for p in equiv.list_policies()}
    assert data["evidence"]["ek"]["backward"]["mapping"]["S[1]"] == "S[1]"
    assert data["evidence"]["ks"]["forward"]["unmatched"] == {"K": [1, 1], "S": [0, 0]}


def test_a_new_policy_has_a_setting_that_nothing_matches(command):
    result = equiv.classify("ks+wip+bss", stages=2)
    assert (result.new, result.novelty.holds) == (True, False)
    point = equiv.classify("ks+wip+bss", stages=2, values=result.novelty.unmatched)
    assert set(point.relations.values()) == {"disjoint"}
    assert "is new at N = 2" in command("classify", "ks+wip+bss", "-n", 2).out


def test_what_never_matters(command, policy_file):
    result = equiv.classify(policy_file(PADDED), against="ks", stages=2)
    assert result.relations["ks"] == "same"
    assert set(result.idle.parameters) == {"U", "E", "S[1]", "S[2]"}
    assert [each.arc for each in result.idle.arcs] == ["finish[1] -> enter[1] : E + K[1]"]
    assert (
        "\x1b" not in command("classify", policy_file(PADDED), "-n2", "--full", "--against=ks").out
    )


def test_the_plant_is_stated(command):
    arguments = ["classify", "gks", "--against=iks", "--feeds=3,3", "--max-backlog=2"]
    data = command(*arguments, "--json").data
    assert (data["feeds"], data["max_backlog"], data["saturated"]) == ([3, 3], 2, False)
    assert "a tree with feeds 3,3, a backlog of at most 2" in command(*arguments).prose
    assert data["relations"] == {"iks": "generalizes"}


def test_policies_that_the_plant_rules_out_are_named(command):
    outcome = command("classify", "conwip", "-n2", "--lost-sales", "--full")
    assert outcome.code == 0
    assert "polca is never live" in outcome.prose


def test_under_saturation_no_arc_from_demand_matters():
    idle = equiv.classify("ek", against="ks", stages=2, saturated=True).idle
    assert [each.arc for each in idle.arcs] == ["demand -> enter[1]", "demand -> enter[2]"]
    assert idle.together


def test_twin_arcs_cannot_both_go():
    idle = equiv.classify("ks+ik", against="ks", stages=1).idle
    assert (len(idle.arcs), idle.together, idle.parameters) == (2, False, ())


def test_tied_parameters_matter():
    result = equiv.classify("ks", against="ks", stages=2, where="K[1] == K[2]")
    assert (result.relations, result.idle.parameters) == ({"ks": "special_case"}, ())


def test_a_policy_without_parameters(policy_file):
    result = equiv.classify(
        policy_file('arcs = ["leave[N] -> enter[1] : 4"]'), against="conwip", stages=2
    )
    assert result.evidence["conwip"].forward.mapping == {"C": "4"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ks", "--batch", "any"], "given batch sizes"),
        (["ks", "--where", "K[1] < 0"], "the domain is empty"),
        (["nonesuch"], "unknown policy"),
        (["ks", "--against", "dbr"], "b names a stage"),
        (["ks", "--against", "iks", "--batch", "2,1"], "runs downstream"),
        (["ks", "--feeds", "3,3", "--batch", "2,2,1"], "batches on a tree"),
    ],
)
def test_bad_input(command, arguments, cause):
    outcome = command("classify", *arguments)
    assert outcome.code == 2
    assert cause in outcome.err


def test_out_of_time(command):
    assert command("classify", "eck", "-n", 12, "--timeout", 0.001).code == 3
