"""Why two policies differ: the entry and the arcs behind a run, and both forms side by side."""

import random

import pytest

import equiv
from tests.support import designs
from tests.support.game import Game
from tests.support.meaning import evaluate


def test_a_run_names_its_entry_and_the_arcs_of_the_file(command):
    prose = command("check", "gks", "ek").prose
    assert "Entry (1,3) allows 1 in gks and 3 in ek" in prose
    assert "-> order[3] : K[3], order[3] -> order[2], order[2] -> order[1], order[1] -> e" in prose


def test_a_composition_keeps_the_words_of_its_files():
    [witness] = equiv.check("ek+wip", "bss", stages=1, values="W=9").witnesses
    assert witness.cause.arcs == ("finish[1] -> leave[1]", "leave[1] -> enter[1] : K[1] - S[1]")


@pytest.mark.parametrize("seed", range(25))
def test_the_entry_is_what_stops_the_leader_in_the_token_game(seed):
    chance = random.Random(seed)
    plant = designs.random_plant(chance, 3)
    pair = [policy[:1] for policy in designs.random_pair(chance, 3, plant)]
    values = designs.random_setting(chance, (1, 1, 1), False, designs.used(*pair))
    lines = [designs.line_of(policy, values, (1, 1, 1), **plant.options) for policy in pair]
    if not all(line.is_sound and Game(line).live for line in lines):
        with pytest.raises(equiv.InputError):
            equiv.check(*map(designs.load, pair), values=values, **plant.options)
        return
    result = equiv.check(*map(designs.load, pair), values=values, **plant.options)
    for witness in (each for each in result.witnesses if each.common):
        side = witness.refutes[0]
        game, (i, j) = Game(lines["ab".index(side)]), witness.cause.entry
        ahead = game.line.downstream(witness.state, i) - game.line.downstream(witness.state, j)
        work = game.wip(game.reach(witness.state))[i - 1]
        assert (i, work + ahead) == (witness.stage, witness.cause.allowed[side])
        assert witness.cause.allowed[side] == min(witness.cause.allowed.values())
        tokens = sum(
            evaluate(arc.partition(" : ")[2] or "0", values, Q=(1, 1, 1))
            for arc in witness.cause.arcs
        )
        start = game.state(game.start)
        assert (
            tokens + game.line.downstream(start, i) - game.line.downstream(start, j) == work + ahead
        )


def test_forms_side_by_side_mark_what_differs(command):
    data = command("check", "gks", "ek", "-n", "2", "--forms", "--json").data
    assert [each["entry"] for each in data["forms"] if each["differ"]] == [[1, 1], [1, 2]]
    for side, policy in zip("ab", ("gks", "ek"), strict=True):
        shown = equiv.to_json(equiv.show(policy, stages=2, where="K[i] >= S[i]"))["tight"]
        assert [each[side] for each in data["forms"]] == [entry for row in shown for entry in row]
    assert (
        "T(1,2) * S[1] + K[2] K[1] + K[2]" in command("check", "gks", "ek", "-n2", "--forms").prose
    )


def test_servers_cut_the_diagonal_of_the_forms():
    forms = equiv.check("ks", "ks+wip", stages=2, servers=1, forms=True).forms
    assert not forms[0].differ
    assert forms[1].differ
