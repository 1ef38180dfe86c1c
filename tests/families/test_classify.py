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
    assert list(data["relations"]) == [policy.name for policy in equiv.list_policies()]
    assert data["evidence"]["ek"]["backward"]["mapping"]["S[1]"] == "S[1]"
    assert data["evidence"]["ks"]["forward"]["unmatched"] == {"K": [1, 1], "S": [0, 0]}


def test_a_new_policy_has_a_setting_that_nothing_matches(command):
    result = equiv.classify("ks+wip+bss", stages=2)
    assert (result.new, result.novelty.holds) == (True, False)
    point = equiv.classify("ks+wip+bss", stages=2, values=result.novelty.unmatched)
    assert set(point.relations.values()) == {"disjoint"}
    assert "is new at N = 2" in command("classify", "ks+wip+bss", "-n", 2).out


def test_what_never_matters(command, policy_file):
    result = equiv.classify(policy_file(PADDED), stages=2)
    assert result.relations["ks"] == "same"
    assert set(result.idle.parameters) == {"U", "E", "S[1]", "S[2]"}
    assert [each.arc for each in result.idle.arcs] == ["finish[1] -> enter[1] : E + K[1]"]
    assert "\x1b" not in command("classify", policy_file(PADDED), "-n", 2, "--full").out


def test_twin_arcs_cannot_both_go():
    idle = equiv.classify("ks+ik", against="ks", stages=1).idle
    assert (len(idle.arcs), idle.together, idle.parameters) == (2, False, ())


def test_tied_parameters_matter():
    result = equiv.classify("ks", against="ks", stages=2, where="K[1] == K[2]")
    assert (result.relations, result.idle.parameters) == ({"ks": "special_case"}, ())


def test_a_policy_without_parameters(policy_file):
    result = equiv.classify(policy_file('arcs = ["leave[N] -> enter[1] : 4"]'), stages=2)
    assert result.evidence["conwip"].forward.mapping == {"C": "4"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ks", "-n", "all"], "a given number of stages"),
        (["ks", "--batch", "any"], "given batch sizes"),
        (["ks", "--where", "K[1] < 0"], "the domain is empty"),
        (["nonesuch"], "unknown policy"),
    ],
)
def test_bad_input(command, arguments, cause):
    outcome = command("classify", *arguments)
    assert outcome.code == 2
    assert cause in outcome.err


def test_out_of_time(command):
    assert command("classify", "eck", "-n", 12, "--timeout", 0.001).code == 3
