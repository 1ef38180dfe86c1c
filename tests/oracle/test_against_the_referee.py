"""Dijkstra, the project's token game and witnesses, on random policies with every value set."""

import math
import random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import equiv
from equiv.expr.terms import Setting
from equiv.model.question import pose
from equiv.model.topology import Event
from equiv.oracle.dijkstra import NumericForms
from equiv.oracle.marking import Marking
from equiv.oracle.token_game import TokenGame
from tests.support import designs
from tests.support.campaign import examples
from tests.support.game import Game
from tests.support.referee import assert_answer_at_setting

both_kinds = pytest.mark.parametrize("batched", [False, True], ids=["parts", "batches"])


def draw_line(data, batched):
    batches = data.draw(designs.batch_chains(batched))
    policy = data.draw(designs.policies(len(batches)))
    chance = random.Random(data.draw(st.integers(0, 999)))
    values = designs.random_setting(chance, batches, True, designs.used(policy))
    question = pose([designs.load(policy)], values=values, batch=batches)
    marking = Marking.of(question.nets[0], Setting({}))
    return marking, Game(designs.line_of(policy, values, batches))


@both_kinds
@examples(50)
@given(data=st.data())
def test_a_short_cycle_is_found_exactly_where_the_net_deadlocks(batched, data):
    marking, game = draw_line(data, batched)
    found = NumericForms(marking).short_cycle()
    assert (found is None) == game.live
    if found:
        cycle, parts = found
        assert parts < marking.batch(cycle[0].stage)


@both_kinds
@examples(25)
@given(data=st.data())
def test_forms_describe_every_reachable_state(batched, data):
    marking, game = draw_line(data, batched)
    assume(game.live)
    forms, last = NumericForms(marking), marking.stages + 1
    finite = [bound for _, bound in forms.tight.items() if bound != math.inf]
    reach = max([*finite, sum(marking.stock) + marking.backlog]) + 2 * marking.batch(1)
    behaviour = game.explore(reach, most=4000)
    assume(behaviour)

    def wip(matrix, state):
        rooms = (
            [matrix[i, j] - sum(state[i - 1 : j - 1]) for j in range(i, last + 1)]
            + [state[i - 2]] * (i > 1)
            for i in range(1, last)
        )
        least = zip(map(min, rooms), marking.batches, strict=True)
        return tuple(f if f == math.inf else f - f % q for f, q in least)

    for state, held in behaviour.items():
        assert wip(forms.canonical, state) == held == wip(forms.tight, state)
    for (i, j), bound in forms.tight.items():
        largest = max(f[i - 1] + sum(x[i - 1 :]) - sum(x[j - 1 :]) for x, f in behaviour.items())
        assert largest == bound or (bound == math.inf and largest > max(finite, default=0))
    # Just beyond the states found, exactly those with f >= 0 can be reached.
    for state in list(behaviour)[:: len(behaviour) // 20 + 1]:
        for k in range(marking.stages):
            beyond = (*state[:k], state[k] + marking.batch(k + 2), *state[k + 1 :])
            assert (game.reach(beyond) is not None) == (min(wip(forms.canonical, beyond)) >= 0)


@both_kinds
@examples(25)
@given(data=st.data())
def test_the_token_game_follows_the_referee(batched, data):
    marking, referee = draw_line(data, batched)
    assume(referee.live)
    game, tokens, chance = TokenGame(marking), referee.start, random.Random(0)
    for move in chance.choices(referee.moves, k=80):
        assert (game.state, game.wip) == (referee.state(tokens), referee.wip(tokens))
        after = referee.play(tokens, move)
        assert (after is not None) == (game.ready(Event(*move)) > 0)
        if after is not None:
            game.play(Event(*move))
            tokens = after


@both_kinds
@examples(30)
@given(data=st.data())
def test_verdicts_and_witnesses_at_one_setting(batched, data):
    batches = data.draw(designs.batch_chains(batched))
    pair = data.draw(designs.pairs(len(batches)))
    chance = random.Random(data.draw(st.integers(0, 999)))
    values = designs.random_setting(chance, batches, True, designs.used(*pair))
    servers = chance.choice([None, None, [chance.choice([1, 2, math.inf]) for _ in batches]])
    games = [Game(designs.line_of(policy, values, batches)) for policy in pair]
    assume(all(game.live for game in games))
    result = equiv.check(*map(designs.load, pair), values=values, batch=batches, servers=servers)
    assert_answer_at_setting(equiv.to_json(result), games, servers)
