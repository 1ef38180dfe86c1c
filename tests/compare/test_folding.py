"""Runs of like clauses fold into one, and the domain says nothing twice."""

import pytest

import equiv
from equiv.compare.domain import region
from equiv.model.question import pose


def folded(policy, text, stages):
    question = pose([policy], stages=stages, where=text)
    result = region(question, question.where).text
    assert pose([policy], stages=stages, where=result).where == question.where
    return result


@pytest.mark.parametrize(
    "text",
    [
        "K[i] == S[i] for i < N",
        "K[i] >= 2 for 1 < i < N",
        "K[i] >= K[i+1] for i < N",
        "K[i] >= K[1] for i > 1",
        "K[i] >= S[j] for i < j",
        "K[i] >= sum(S[k] for i <= k <= N) for i <= N",
        "K[1] == 2 and (S[i] == 0 for i > 1)",
        "K[1] == 2 or (S[i] == 0 for i <= N)",
    ],
)
def test_a_pattern_is_found_again(text):
    assert folded("gks", text, stages=6) == text


def test_a_fold_inside_a_wider_one_is_dropped():
    assert folded("loops", "K[i,j] >= 2 for i <= j", stages=4) == "K[i,j] >= 2 for i <= j"


def test_clauses_of_growing_length_fold_with_a_minimum():
    text = "(K[2] >= S[1] or K[2] == 1) and (K[3] >= S[1] or K[3] >= S[2] or K[3] == 1)"
    law = "K[i+1] >= min(S[k] for 1 <= k <= i) or K[i+1] == 1 for i < N"
    assert folded("gks", text, stages=3) == law


def test_the_domain_keeps_only_the_stronger_of_two_bounds():
    assert equiv.check("conwip", "conwip", batch="4,2").scope.domain.text == "C >= 4"
