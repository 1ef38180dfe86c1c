"""`eval` reads its options as their author meant them, and prints no more than it found."""

import codecs
from dataclasses import replace

import numpy as np
import pytest

import equiv
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.ranges import Grid
from equiv.render.evaluation import chance_figure, service_text
from equiv.render.sweeps import sweep_file
from equiv.runtime.errors import InputError
from tests.support.commands import assert_refused

KANBAN = {"values": {"K": 2}, "rate": [1, 2], "demand": 0.1}


@pytest.fixture
def evaluate(command):
    return lambda text, *more: command("eval", *text.split(), *more)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--set K=2:2:10", "2..10:2"),
        ("--set K=2..4..10", "2..10:4"),
        ("--set K=3:4:2", "longer than the range"),
        ("--set K=1..3:5", "longer than the range"),
        ("--set K=0...5", "three dots"),
        ("--set K=1,000", "ambiguous"),
        ("--demand 0.1:0.1:0.5", "0.1..0.5:0.1"),
        ("--demand 0.1..0.3:1", "longer than the range"),
        ("--demand 0.3..0.1", "counting upward"),
        ("--demand 0,3", "without a comma: 0.3"),
        ("--demand 30%", "write it as 0.8"),
        ("--demand nan", "positive and finite"),
        ("--rate 0,8", "write a number as 0.8"),
        ("--rate 1,05", "ambiguous"),
        ("--stock-cost 1,000", "ambiguous"),
        ("--wip-cost 0,05", "ambiguous"),
        ("--backorder-cost inf", "finite"),
        ("--precision 5", "0.05 or 5%"),
    ],
)
def test_doubtful_text_is_refused(options, named, evaluate):
    values = "" if "--set" in options else "--set K=2"
    assert_refused(evaluate(f"ks --rate 1,1 --demand 0.3 {values} {options}"), named)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *((text, [2, 4, 6]) for text in ("2..6:2", "2:6:2", "2..6..2", "2..7:2")),
        ("2:4", [2, 3, 4]),
        ("2..2:5", [2]),
    ],
)
def test_a_range_with_one_reading_is_read(text, meant):
    assert [texts for _, texts, _ in Grid({"C": text}, None).points()] == [
        [f"C={count}"] for count in meant
    ]


@pytest.mark.parametrize(
    "options",
    [
        *({"rate": each} for each in (True, np.True_, b"12", {1, 2}, {1: 2}, "1,5, 2,5", [])),
        *({"demand": each} for each in (True, np.ones((2, 2)))),
        *({"allow_waiting": [each]} for each in (1.5, True)),
        *({"rate": None, "line": Line((Stage((Machine(x),)),))} for x in (True, "1")),
        {"rate": None, "line": Line((Stage((Machine(1, False),)),))},
        {"seed": 0.5},
    ],
)
def test_what_is_no_number_is_refused(options):
    with pytest.raises(InputError):
        equiv.evaluate("ks", **KANBAN | options)


def test_a_machine_that_no_route_reaches_is_named(evaluate, policy_file):
    line = policy_file("[[stage]]\nmachines = [{ mean = 1 }, { mean = 2 }]\nrouting = [0, 1]")
    outcome = evaluate("ks --set K=1 --saturated --line", line)
    assert "no route leads to stage 1, machine 1" in outcome.prose


def test_options_take_numpy():
    given = {"values": {"K": [2, 3]}, "rate": [1, 2], "demand": [0.1, 0.2], "wip_cost": 2}
    found = equiv.evaluate(
        "ks",
        values={"K": np.array([2, 3])},
        rate=np.array([1, 2]),
        demand=np.array([0.1, 0.2], np.float32),
        wip_cost=np.array(2),
        backorder_cost=np.int8(5),
    )
    assert found == equiv.evaluate("ks", **given, backorder_cost=5)


def test_a_line_takes_numpy():
    machines = [Machine(np.float32(0.1), np.int64(2), servers) for servers in np.array([1.0, 2.0])]
    stage = Stage(machines, np.array([[0, 1], [0.1, 0]]), np.array([1, 0]), np.int32(3))
    line = equiv.load_line(Line(np.array([stage]), np.float64(0.5), batch=np.array([2])))
    stage = Stage((Machine(0.1, 2), Machine(0.1, 2, 2)), ((0.0, 1.0), (0.1, 0.0)), (1, 0), 3)
    assert repr(line) == repr(Line((stage,), 0.5, batch=(2,)))


@pytest.mark.parametrize("missed", [4e-5, 1e-6, 3.3e-9, 2e-12])
def test_a_chance_is_not_rounded_to_a_certainty(missed):
    served = float(service_text(missed).removeprefix("at least ").removesuffix("%"))
    assert 100 * (1 - 1.2 * missed) < served <= 100 * (1 - missed) + 1e-13
    for error in (None, 0.01):
        assert 1 - 2 * missed < float(chance_figure(1 - missed, error).split()[0]) < 1


@pytest.mark.parametrize("method", ["exact", "simulate"])
def test_a_service_level_is_never_full(method, evaluate):
    options = f"--rate 1 --demand 0.1 --method {method}"
    assert "at least 99.9" in evaluate(f"bss --set S=20 {options}").prose
    rows = evaluate(f"bss --set S=20..21 {options}").out.splitlines()[3:5]
    assert all(("< 1e-12" if method == "exact" else "+-") in row for row in rows)


def test_excel_is_told_of_accents_in_a_csv_file():
    sweep = equiv.evaluate("ks", **KANBAN | {"values": "K=1..2"})
    assert sweep_file(sweep, ".csv").startswith(b'"K"')
    points = tuple(replace(point, at={"Ké": point.at["K"]}) for point in sweep.points)
    data = sweep_file(replace(sweep, points=points), ".csv")
    assert data.startswith(codecs.BOM_UTF8 + '"Ké"'.encode())
