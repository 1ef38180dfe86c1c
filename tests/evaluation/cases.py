"""Random policies on random lines, each as a system and as a game for the referee."""

import random
from dataclasses import replace

from hypothesis import assume
from hypothesis import strategies as st

import equiv
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.study import Uncontrolled, pose_on, systems_at
from equiv.model.request import Request
from tests.support import designs
from tests.support.game import Game

INF = float("inf")
SIZES = [(1,), (1, 1), (1, 1, 1), (1, 1), (2,), (2, 1), (2, 2), (3, 3), (4, 2), (2, 2, 1)]
FEEDS = [(2,), (2, 3), (3, 3), (3, 3), (3, 3), (4, 4, 4), (3, 3, 4), (2, 4, 4), (3, 4, 4)]


def line_of(*machines, demand=None, batch=None):
    """One machine in each stage."""
    return Line(tuple(Stage((each,)) for each in machines), demand, batch=batch)


def system_of(policy, values, line):
    loaded = equiv.load(policy) if isinstance(policy, str) else policy
    question = pose_on(line, Request.of([loaded], values=values))
    return systems_at(question, {}, line)[0]


def flat(measures):
    """Every measure but the wait and the flow time, which follow from the others."""
    shares = zip(
        measures.utilization, measures.down, measures.starved, measures.held_back, strict=True
    )
    numbers = [measures.throughput, *measures.wip, *measures.stock]
    numbers += [share for stage in shares for share in stage if share is not None]
    if measures.backorders is None:
        return numbers
    over = measures.backlog_over.values()
    return [
        *numbers,
        measures.backorder_probability,
        measures.backorders,
        *over,
        measures.lost_fraction,
    ]


def random_stage(chance, kinds):
    def machine(**settings):
        return Machine(chance.uniform(0.4, 1.2), **settings)

    return {
        "plain": Stage((machine(),)),
        "phases": Stage((machine(scv=chance.choice([0.4, 0.5, 0.7, 1.5])),)),
        "series": Stage((machine(), machine())),
        "fixed": Stage((machine(scv=0),)),
        "servers": Stage((machine(servers=2, scv=chance.choice([1, 0.6])),)),
        "delay": Stage((machine(servers=INF),)),
        "rework": Stage((machine(scv=chance.choice([1, 0.5])),), ((0.25,),)),
        "routing": Stage((machine(), machine(servers=2)), ((0, 0.5), (0.2, 0)), (0.7, 0.3)),
    }[chance.choice(kinds)]


def shop_stage(chance):
    """One with breakdowns or a time of zero, or now and then without."""

    def machine(*shape, fails=True):
        repairs = (chance.uniform(1, 6), chance.uniform(0.2, 2)) if fails else (None, None)
        return Machine(chance.uniform(0.3, 0.9), *shape, *repairs)

    return chance.choice(
        [
            Stage((machine(1, 1),)),
            Stage((machine(1, 1),)),
            Stage((machine(1, 1, fails=False),)),
            Stage((machine(1, 3, fails=False),)),
            Stage((machine(chance.choice([0.6, 2]), 1),)),
            Stage((machine(1, 2),)),
            Stage((machine(1, 2, fails=False), machine(1, 1))),
            Stage((Machine(0),)),
            Stage((Machine(0), machine(1, 1, fails=False)), ((0.3, 0.5), (0.2, 0))),
        ]
    )


def random_case(data, kinds, saturated):
    """A live, controlled system and its game. Demand is 1 until the caller scales it."""
    sizes = data.draw(st.sampled_from(SIZES))
    policy = data.draw(designs.policies(len(sizes)))
    chance = random.Random(data.draw(st.integers(0, 9999)))
    values = designs.random_setting(chance, sizes, True, designs.used(policy))
    game = Game(designs.line_of(policy, values, sizes))
    assume(game.live)
    stages = tuple(random_stage(chance, kinds) for _ in sizes)
    line = Line(stages, None if saturated else 1.0, batch=sizes if sizes[0] > 1 else None)
    try:
        system = system_of(designs.load(policy), values, line)
    except Uncontrolled:
        assume(False)
    assume(system.is_bounded or not saturated)
    return system, game


def random_plant_case(seed, kinds):
    """A system and its game, on any tree, with any demand and arcs in any direction.

    Without `kinds`, it has breakdowns, zero times and renewal demand.
    """
    chance = random.Random(seed)
    batched = seed % 5 == 4
    feeds = None if batched else chance.choice(FEEDS)
    sizes = chance.choice(SIZES[4:]) if batched else (1,) * (len(feeds) + 1)
    demand = [{}, {"max_backlog": 0}, {"max_backlog": 2}, {"saturated": True}][seed % 4]
    any_direction = not batched and seed % 3 > 0
    keeps_stock_back = any_direction and seed % 3 == 1
    plant = designs.Plant(len(sizes), feeds, any_direction=any_direction, **demand)
    while True:
        policy, _ = designs.random_pair(chance, len(sizes), plant)
        if keeps_stock_back:
            # A stage waits for completions of an earlier one, and so leaves its stock alone.
            first, j = policy[0], chance.randint(1, len(sizes) - 1)
            arc = (("finish", j), ("enter", chance.randint(j + 1, len(sizes))), "0")
            stock = (*first.stock[: j - 1], "2", *first.stock[j:])
            policy = (replace(first, arcs=(*first.arcs, arc), stock=stock),)
        values = designs.random_setting(chance, sizes, True, designs.used(policy))
        played = designs.line_of(policy, values, sizes, **plant.options)
        if not played.is_sound or not (game := Game(played)).live:
            continue
        if not plant.saturated and not game.comes_to_rest():
            continue
        stages = tuple(random_stage(chance, kinds) if kinds else shop_stage(chance) for _ in sizes)
        if not any(stage.loads.any() for stage in stages):
            continue
        rate = None if plant.saturated else chance.choice([0.4, 1.5])
        line = Line(stages, rate, 2, sizes if batched else None, plant.feeds, plant.max_backlog, 3)
        if not kinds:
            line = replace(line, demand_scv=chance.choice([1, 3, 0.6, 0.4, 0.15, 0]))
        try:
            system = system_of(designs.load(policy), values, line)
        except equiv.InputError:
            continue  # as when a composition cannot be shifted to start empty
        if keeps_stock_back and not system.keeps_stock_back:
            continue
        if system.is_bounded or not plant.saturated:
            return system, game


def with_demand(system, demand):
    return replace(system, line=replace(system.line, demand=demand))
