"""Sample paths: both kernels against a timed token game, and verdicts against paths."""

import math
import random
from bisect import bisect_right

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import equiv
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.simulation import tally
from equiv.evaluation.simulation.events import Events
from equiv.evaluation.simulation.recursion import Recursion, lead_in, suits_recursion
from equiv.evaluation.simulation.streams import DEMAND, ServiceTimes, stream
from tests.evaluation.cases import SIZES, line_of, random_case, random_stage, system_of, with_demand
from tests.evaluation.referee import timed_run
from tests.support import designs
from tests.support.campaign import examples
from tests.support.game import Game

IN_ORDER = ["plain", "phases", "series", "fixed"]
OVERTAKING = [*IN_ORDER, "servers", "delay"]
DEMANDS, SEED = 120, 5


def random_times(line):
    """The numbers that the kernels' first lane meets."""
    demands = np.cumsum(stream(SEED, 0, DEMAND).standard_exponential(DEMANDS) / line.demand)
    times = np.zeros((len(line.machines), 20 * DEMANDS))
    for index, machine in enumerate(line.machines):
        ServiceTimes(machine, SEED, 0, index).fill(times[index])
        times[index] *= machine.mean
    ends = np.cumsum([len(stage.machines) for stage in line.stages])
    return demands.tolist(), np.split(times, ends[:-1])


def start_of(system, game):
    """The game's marking at the state from which the kernels start."""
    # With a backlog from the start, the kernels begin short of it, at no state of the game.
    assume(all(row[-1] >= 0 for row in system.tight.rows))
    marking = game.reach(tuple((-np.diff([*tally.at_rest(system), 0])).tolist()))
    assert marking
    return marking


def recursion_finishes(system, parts):
    """For each stage, the times at which it completes a batch."""
    kernel, period = Recursion(system, (0,), SEED, 0), system.period
    finishes = [[] for _ in system.tight.rows]
    for first in range(1, parts, period):
        kernel.run(period)
        for k, times in enumerate(finishes):
            slots = np.arange(first, first + period, system.batch(k + 1)) % kernel.history.shape[1]
            times += [time for time in kernel.history[k, slots, 0] if time > 0]
    return finishes


def assert_recursion_follows(system, game):
    run = timed_run(game, start_of(system, game), system.line, *random_times(system.line))
    for k, times in enumerate(recursion_finishes(system, lead_in(system) + DEMANDS + 60)):
        theirs = run["finish", k]
        assert theirs
        assert times[: bisect_right(times, run["demand"][-1])] == pytest.approx(theirs)


@examples(20)
@given(data=st.data())
def test_the_recursion_follows_the_token_game(data):
    system, game = random_case(data, IN_ORDER, saturated=False)
    assert suits_recursion(system, (0,))
    assert_recursion_follows(with_demand(system, 0.7), game)


@examples(20)
@given(data=st.data())
def test_the_recursion_follows_the_token_game_where_parts_overtake(data):
    system, game = random_case(data, ["plain", "servers", "servers", "delay"], saturated=False)
    assume(suits_recursion(system, (0,)))
    assert_recursion_follows(with_demand(system, 1.2), game)


@examples(20)
@given(data=st.data())
def test_the_event_kernel_follows_the_token_game(data):
    system, game = random_case(data, OVERTAKING, saturated=False)
    run = timed_run(game, start_of(system, game), system.line, *random_times(system.line))
    kernel = Events(system, (0,), SEED, 0)
    before = kernel.completed.copy()
    for time in run["demand"]:
        kernel.run(1)
        theirs = [
            bisect_right(run["finish", k], time) * size for k, size in enumerate(system.line.sizes)
        ]
        assert (kernel.completed - before)[:-1].tolist() == theirs


def assert_kernels_agree(system):
    """They cut a run in different places, so that only the parts in the line at its end differ."""
    parts = 12_000
    ours = Recursion(system, (0, 2), SEED, 0).run(parts)[1]
    theirs = Events(system, (0, 2), SEED, 1).run(parts)
    if system.line.demand is None:
        assert ours[0] == pytest.approx(theirs[0], rel=1e-12)
    else:
        assert [*ours[1:3], *ours[-2:]] == [*theirs[1:3], *theirs[-2:]]
    assert ours / ours[0] == pytest.approx(theirs / theirs[0], abs=0.03)


@pytest.mark.parametrize("saturated", [False, True], ids=["demand", "saturated"])
@examples(12)
@given(data=st.data())
def test_the_kernels_give_the_same_sums(saturated, data):
    system, _ = random_case(data, IN_ORDER, saturated)
    assert_kernels_agree(system if saturated else with_demand(system, 0.15))


@pytest.mark.parametrize("demand", [0.3, None])
@pytest.mark.parametrize("policy", ["ks", "gks", "ek", "echelon", "hybrid", "eck"])
def test_the_kernels_agree_on_longer_lines(policy, demand):
    values = {"K": [4, 2, 5, 3, 2, 3], "S": [1, 0, 2, 1, 0, 2], "C": 9}
    names = {each.name for each in equiv.load(policy).parameters}
    line = line_of(*[Machine(1)] * 6, demand=demand)
    assert_kernels_agree(system_of(policy, {name: values[name] for name in names}, line))


def parallel_line(demand, batch=None):
    stages = [
        (Machine(2, 0.3, 3), Machine(1.5, 2, 2)),
        (Machine(0.7),),
        (Machine(2, 0, math.inf),),
        (Machine(0.5), Machine(1.4, servers=2)),
    ]
    return Line(tuple(map(Stage, stages)), demand, batch=batch)


@pytest.mark.parametrize("demand", [0.6, None])
@pytest.mark.parametrize(
    ("policy", "values", "batch"),
    [
        ("ks", {"K": [4, 2, 3, 3]}, None),
        ("gks", {"K": [5, 5, 4, 6], "S": [1, 2, 2, 3]}, None),
        ("ek", {"K": [4, 2, 5, 4], "S": [0, 1, 0, 2]}, None),
        ("ik", {"K": [4, 1, 3, 2]}, (4, 2, 2, 2)),
    ],
)
def test_the_kernels_agree_on_parallel_servers(policy, values, batch, demand):
    system, parts = system_of(policy, values, parallel_line(demand, batch)), 40_000
    assert suits_recursion(system, (0, 2))
    ours = Recursion(system, (0, 2), SEED, 0).run(parts)[1]
    theirs = Events(system, (0, 2), SEED, 1).run(parts)
    assert ours / ours[0] == pytest.approx(theirs / theirs[0], rel=0.002, abs=0.002)


@pytest.mark.parametrize(("cards", "suits"), [(3, False), (4, True)])
def test_the_recursion_needs_cards_to_fill_the_servers(cards, suits):
    line = line_of(Machine(1, servers=2), Machine(1, servers=3), demand=0.5)
    assert suits_recursion(system_of("conwip", {"C": cards}, line), (0,)) == suits


def test_equal_policies_share_their_paths_and_a_dominating_one_is_never_later():
    verdicts = []

    @examples(40)
    @given(data=st.data())
    def attempt(data):
        sizes = data.draw(st.sampled_from(SIZES))
        pair = data.draw(designs.pairs(len(sizes)))
        chance = random.Random(data.draw(st.integers(0, 9999)))
        values = designs.random_setting(chance, sizes, True, designs.used(*pair))
        games = [Game(designs.line_of(policy, values, sizes)) for policy in pair]
        assume(all(game.live for game in games))
        # An uncontrolled line may release endless work at once.
        assume(all(math.inf not in game.start[: len(sizes)] for game in games))
        verdict = equiv.check(*map(designs.load, pair), values=values, batch=sizes).verdict
        assume(verdict in ("equal", "a_dominates", "b_dominates"))
        verdicts.append(verdict)
        line = Line(tuple(random_stage(chance, OVERTAKING) for _ in sizes), 0.8)
        if verdict == "b_dominates":
            games.reverse()
        start, times = games[1].state(games[1].start), random_times(line)
        ahead, behind = (timed_run(game, game.reach(start), line, *times) for game in games)
        if verdict == "equal":
            assert ahead == behind
        for event, late in behind.items():
            assert len(ahead[event]) >= len(late)
            assert all(map(float.__le__, map(float, ahead[event]), map(float, late)))

    attempt()
    assert len(set(verdicts)) == 3
