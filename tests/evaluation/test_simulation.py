"""Intervals, seeds, cores, and the ways in which a run ends."""

import sys
import threading
from dataclasses import replace
from types import ModuleType
from unittest.mock import patch

import numpy as np
import pytest

import equiv
from equiv.evaluation import compiled as compiling
from equiv.evaluation.line import Machine
from equiv.evaluation.simulation.experiment import Experiment
from equiv.runtime import clock
from equiv.runtime.errors import OutOfTime
from tests.evaluation.cases import flat, line_of, system_of
from tests.support.campaign import long_run

KANBAN = {"values": {"K": 3}, "rate": [1, 1], "timeout": None}


def coverage(seeds, precision, **options):
    """The share of intervals that hold the exact value, for each measure that varies."""
    truth, hits = flat(equiv.evaluate("ks", method="exact", **options).values), []
    system = system_of("ks", options["values"], replace(options["line"], demand=options["demand"]))
    for seed in range(seeds):
        experiment = Experiment([system], (0,), seed, jobs=1)
        found = experiment.estimate(system, experiment.run_to(precision))
        hits.append(np.abs(np.subtract(flat(found.values), truth)) <= flat(found.errors))
    return np.mean(hits, axis=0)[np.array(flat(found.errors)) > 1e-12]


@pytest.mark.parametrize(
    ("load", "precision"), [(0.5, 0.05), (0.8, 0.1), pytest.param(0.9, 0.08, marks=long_run)]
)
def test_intervals_cover_the_exact_value(load, precision):
    line = line_of(Machine(1), Machine(1))  # its capacity under three cards is 6/7
    shares = coverage(100, precision, values={"K": 3}, line=line, demand=load * 6 / 7)
    assert shares.min() >= 0.88
    assert 0.92 <= shares.mean() <= 0.98


def test_intervals_with_control_variates_cover_the_exact_value():
    line = line_of(Machine(1, 0.2), Machine(0.7, 0.3))
    assert coverage(25, 0.2, values={"K": [2, 6]}, line=line, demand=0.8).mean() >= 0.9


def test_control_variates_narrow_the_intervals(monkeypatch):
    def error():
        line = line_of(Machine(0.5, 0), Machine(1, 0.04), demand=0.8)
        run = Experiment([system := system_of("ks", {"K": 4}, line)], (0,), 0, jobs=1)
        run.extend()
        return run.estimate(system, True).errors.backorders

    narrow = error()
    monkeypatch.setattr("equiv.evaluation.simulation.experiment.queues_beside", lambda *_: [])
    assert narrow < error() / 5


@pytest.mark.parametrize("cards", [16, 20, 40])
def test_what_is_seldom_or_never_seen_still_gets_an_interval(cards):
    assert coverage(12, 0.05, values={"K": cards}, line=line_of(Machine(1)), demand=0.5).min() > 0.8


@pytest.mark.parametrize("servers", [1, 2])
def test_a_seed_gives_the_same_result_on_any_number_of_cores(servers):
    line = line_of(Machine(1, 2, servers), Machine(1, 0), demand=0.4)
    one, three, other = (
        equiv.evaluate("ks", values={"K": 3}, line=line, precision=0.2, jobs=jobs, seed=seed)
        for jobs, seed in ((1, 7), (3, 7), (1, 8))
    )
    assert one == three
    assert one.values != other.values


def test_a_run_reaches_the_precision_asked_for():
    found = equiv.evaluate("ks", **KANBAN, demand=0.5, method="simulate")
    assert found.finished
    assert (flat(found.errors) <= 0.01 * np.maximum(flat(found.values), 0.05)).all()


def test_common_random_numbers_narrow_the_difference():
    options = {**KANBAN, "values": ["a.K=3", "b.K=6,3"], "demand": 0.6}
    truth = equiv.evaluate("ks", "echelon", **options).difference.values.backorders
    found = equiv.evaluate("ks", "echelon", **options, method="simulate", precision=0.05)
    error = found.difference.errors.backorders
    assert abs(found.difference.values.backorders - truth) <= 2 * error
    assert error < found.a.errors.backorders / 3


def test_equal_policies_differ_by_nothing():
    options = {**KANBAN, "values": {"K": 3, "S": 3}, "demand": 0.6}
    found = equiv.evaluate("ks", "ek", **options, method="simulate", precision=0.1)
    assert not any(flat(found.difference.values) + flat(found.difference.errors))


@pytest.mark.parametrize("servers", [1, 2])
def test_a_deterministic_line_makes_what_its_slowest_loop_allows(servers):
    line = line_of(Machine(0.3, 0), Machine(0.7, 0, servers), Machine(0.1, 0))
    for count in (1, 2, 5):
        found = equiv.evaluate("conwip", values={"C": count}, line=line, saturated=True)
        assert found.values.throughput == pytest.approx(min(count / 1.1, servers / 0.7), rel=1e-4)


def test_a_deterministic_machine_is_an_md1_queue():
    found = equiv.evaluate("bss", values={"S": 0}, line=line_of(Machine(1, 0)), demand=0.5)
    assert abs(found.values.wip[0] - 0.75) <= 2 * found.errors.wip[0]


def test_a_run_out_of_time_keeps_what_it_has():
    system = system_of("ks", {"K": 3}, line_of(Machine(1), demand=0.5))
    experiment = Experiment([system], (0,), 0)
    experiment.extend()
    before = experiment.estimate(system, False)
    with clock.limit(0):
        assert not experiment.run_to(1e-6)
    assert experiment.estimate(system, False) == before


def test_the_time_limit_holds_while_compiling(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(compiling, "_built", lambda *_: release.wait())
    with pytest.raises(OutOfTime, match="while compiling"), clock.limit(0.01):
        compiling.compiled(abs)(1)
    release.set()


def test_code_that_cannot_be_cached_still_runs():
    nowhere = {}
    exec("def doubled(x): return 2 * x", nowhere)  # it has no file to be cached beside
    assert compiling.compiled(nowhere["doubled"])(4) == 8


def test_a_cache_that_is_stale_or_damaged_is_not_used(tmp_path):
    """numba freezes a number into the code, and misses a change if it comes from another file."""
    source = tmp_path / "kernel.py"
    source.write_text("def scaled(x): return FACTOR * x")

    def run(factor):
        module = ModuleType("cached_kernel")
        module.FACTOR = factor
        exec(compile(source.read_text(), source, "exec"), vars(module))
        with patch.dict(sys.modules, cached_kernel=module):
            return compiling.compiled(module.scaled)(1)

    with patch.object(compiling.numba.config, "CACHE_DIR", str(tmp_path)):
        assert [run(2), run(3), run(2)] == [2, 3, 2]
        files = list(tmp_path.rglob("*.nbc"))
        assert len(files) == 2
        for file in files:
            file.write_bytes(b"damaged")
        assert run(2) == 2
