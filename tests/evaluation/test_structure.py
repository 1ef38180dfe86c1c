"""Convolution and mean value analysis against chains, simulation and closed forms."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from equiv.evaluation.exact.truncation import whole
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.methods import Method, estimates
from equiv.evaluation.pull_system import PullSystem
from equiv.evaluation.structure.choose import by_structure
from equiv.evaluation.structure.counts import poisson, queued
from tests.evaluation.cases import system_of


def delays(means, scvs, demand=3, **plant):
    stages = (Stage((Machine(m, scv, math.inf),)) for m, scv in zip(means, scvs, strict=True))
    return Line(tuple(stages), demand, 4, **plant)


def plain(line):
    return replace(line, stages=(Stage((Machine(1),)),) * len(line.stages), demand_scv=1)


@pytest.mark.parametrize(
    ("policy", "values", "scvs"),
    [
        ("bss", {"S": [2, 1, 4]}, (0, 0, 0)),
        ("bss", {"S": [2, 0, 5]}, (3, 0, 0)),
        ("bss", {"S": [0, 3, 3]}, (1, 0.3, 0)),
        ("conwip", {"C": 8}, (0, 0, 0)),
        ("gks", {"K": [3, math.inf, math.inf], "S": [1, 2, 3]}, (0, 0, 0)),
    ],
)
def test_convolution_agrees_with_simulation(policy, values, scvs):
    system = system_of(policy, values, delays((0.7, 0.4, 0.9), scvs))
    exact = by_structure(system, (1,)).values
    [run] = estimates([system], Method("simulate", (1,), precision=0.03, jobs=1))

    def row(m):
        return np.array([m.cost, m.backorder_probability, m.backlog_over[1], *m.wip, *m.stock])

    assert (abs(row(exact) - row(run.values)) <= 2 * row(run.errors) + 1e-9).all()


@pytest.mark.parametrize(
    ("policy", "values", "line"),
    [
        ("bss", {"S": [1, 1]}, delays((1, 1), (0, 1))),
        ("conwip", {"C": 9}, delays((1, 1), (1, 0))),
        ("ks", {"K": [5, 5]}, delays((1, 1), (0, 0))),
        ("bss", {"S": [1, 1]}, delays((1, 1), (0, 0), demand_scv=0.5)),
        ("bss", {"S": [1, 1]}, delays((1, 1), (0, 0), max_backlog=2)),
        ("bss", {"S": [1, 1, 1]}, delays((1, 1, 1), (0, 0, 0), feeds=(3, 3))),
        ("conwip", {"C": 3}, Line((Stage((Machine(1, 0.5),)),) * 2)),
        ("conwip", {"C": 3}, Line((Stage((Machine(1, 1, 1, 9, 1),)),) * 2)),
        ("ks", {"K": [2, 2]}, Line((Stage((Machine(1),)),) * 2)),
    ],
)
def test_no_structure_is_seen_where_there_is_none(policy, values, line):
    system = PullSystem(line, system_of(policy, values, plain(line)).tight)
    assert by_structure(system, ()) is None


@pytest.mark.parametrize("load", [0.01, 0.5, 0.99])
def test_one_constant_server_has_the_queue_of_pollaczek_and_khinchine(load):
    assert queued(load, 1)[0].mean == pytest.approx(load**2 / (2 * (1 - load)), rel=1e-9)


@pytest.mark.parametrize(("busy", "servers"), [(2.7, 3), (5, 40), (800, 810), (800, 848)])
def test_the_queue_of_many_servers_is_the_same_one_service_later(busy, servers):
    queue, error = queued(busy, servers)
    later, levels = queue.plus(poisson(busy)).beyond(servers), np.arange(3000)
    assert later.over(levels) == pytest.approx(queue.over(levels), abs=error)


@pytest.mark.parametrize("seed", range(8))
def test_mean_values_agree_with_the_chain(seed):
    chance = random.Random(seed)
    kinds = [(1, 1), (1, 2), (1, 3), (2, math.inf), (0.5, 5)]
    machines = [Machine(chance.uniform(0.3, 2), *chance.choice(kinds)) for _ in range(4)]
    rework = Stage(tuple(machines[:2]), ((0, 0.7), (0.2, 0)))
    line = Line((rework, Stage((machines[2],)), Stage((machines[3],))))
    system = system_of("conwip", {"C": chance.randint(1, 5)}, line)
    chain = whole(system, (), 100_000, math.inf).values
    found = by_structure(system, ()).values
    assert found.throughput == pytest.approx(chain.throughput)
    assert found.wip == pytest.approx(chain.wip)
    assert found.held_back == pytest.approx(chain.held_back)


def test_mean_values_keep_their_digits_with_many_servers_and_cards():
    """The product form, summed in fractions."""
    cards, pools = 120, [(20, 20), (11, 12), (1, 1)]
    sums = [1] + [0] * cards
    for mean, servers in pools:
        weights = [Fraction(1)]
        for n in range(1, cards + 1):
            weights.append(weights[-1] * mean / min(n, servers))
        sums = [sum(sums[k] * weights[n - k] for k in range(n + 1)) for n in range(cards + 1)]
    line = Line(tuple(Stage((Machine(mean, 1, servers),)) for mean, servers in pools))
    found = by_structure(system_of("conwip", {"C": cards}, line), ())
    assert found.values.throughput == pytest.approx(sums[-2] / sums[-1], abs=found.error)
