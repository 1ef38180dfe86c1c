"""Assembly, lost sales and blocking, against closed forms and another solver's values."""

import math

import numpy as np
import pytest

import equiv
from equiv.evaluation.capacity import capacity
from equiv.evaluation.line import Line, Machine, Stage
from tests.evaluation.cases import flat, line_of, system_of
from tests.support.commands import assert_refused

JOIN = ["--set", "K=2,3,3", "--feeds", "3,3", "--rate", "1,1.2,1.5", "--demand", 0.5]
# From an exact chain on the token game: throughput, P(no stock), backorders, work and stock.
REFERENCE = {
    "ks": [0.5, 0.087288, 0.084319, 0.743681, 0.636177, 0.459444, 1.256319, 2.363823, 2.308187],
    "iks": [0.5, 0.083458, 0.076863, 0.747378, 0.654334, 0.461192, 1.275992, 2.525778, 2.321003],
    "ks --lost-sales": [
        0.477953, 0.044095, 0, 0.694604, 0.586328, 0.420718, 1.305396, 2.413672, 2.422913,
    ],
}  # fmt: skip


@pytest.mark.parametrize("case", REFERENCE)
def test_a_join_of_two(command, case):
    data = command("eval", *case.split(), *JOIN, "--json").data
    found = [data[key] for key in ("throughput", "backorder_probability", "backorders")]
    assert [*found, *data["wip"], *data["stock"]] == pytest.approx(REFERENCE[case], abs=1e-6)
    limit = 0 if "lost" in case else None
    assert (data["feeds"], data["max_backlog"], data["saturated"]) == ([3, 3], limit, False)
    assert data["lost_fraction"] == pytest.approx(1 - data["throughput"] / 0.5, abs=1e-12)


def test_generalized_kanban_with_lost_sales():
    values = {"K": 2, "S": [1, 1, 3]}
    found = equiv.evaluate("gks", values=values, rate="1,1,1", demand=0.8, lost_sales=True)
    assert found.values.throughput == pytest.approx(0.560082, abs=1e-6)


@pytest.mark.parametrize("method", ["exact", "simulate"])
@pytest.mark.parametrize(("demand", "stock", "limit"), [(0.8, 3, 0), (1, 2, 3), (2.5, 0, 4)])
def test_one_machine_is_a_finite_queue(method, demand, stock, limit):
    """The orders at the machine are an M/M/1/K queue, where K is the stock plus the limit."""
    chances = demand ** np.arange(stock + limit + 1.0)
    chances /= chances.sum()
    waiting = np.maximum(np.arange(len(chances)) - stock, 0)
    prices = {"wip_cost": 0, "stock_cost": 0, "backorder_cost": 2, "lost_sale_cost": 7}
    options = {"rate": 1, "demand": demand, "max_backlog": limit, "method": method, "jobs": 1}
    found = equiv.evaluate("bss", values={"S": stock}, **options, **prices).values
    expected = {
        "lost_fraction": chances[-1],
        "throughput": demand * (1 - chances[-1]),
        "backorder_probability": chances[stock:].sum(),
        "backorders": chances @ waiting,
        "cost": 2 * chances @ waiting + 7 * demand * chances[-1],
    }
    if limit:
        expected["backorder_wait"] = chances @ waiting / (demand * chances[stock:-1].sum())
    else:
        assert found.backorder_wait is None
    tolerance = 1e-9 if method == "exact" else 0.02
    assert {key: getattr(found, key) for key in expected} == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(("scv", "method"), [(1, "exact"), (0.4, "exact"), (0, "simulate")])
def test_a_delay_loses_what_erlang_says_whatever_its_times(scv, method):
    line = line_of(Machine(2, scv, math.inf), demand=1.5)
    found = equiv.evaluate("bss", values={"S": 4}, line=line, lost_sales=True, jobs=1)
    terms = [3**n / math.factorial(n) for n in range(5)]
    error = 2 * found.errors.lost_fraction + 1e-9
    assert found.method == method
    assert found.values.lost_fraction == pytest.approx(terms[-1] / sum(terms), abs=error)


def test_a_limit_that_is_never_reached_changes_nothing():
    options = {"values": {"S": 2}, "rate": "1,1,1", "demand": 0.3, "method": "exact"}
    limited, free = (equiv.evaluate("bss", **options, max_backlog=b).values for b in (9999, None))
    assert flat(limited) == pytest.approx(flat(free), abs=1e-7)


def test_blocking_after_service_on_two_machines():
    """With b places between equal machines, they make (b + 2) / (b + 3)."""
    found = equiv.evaluate("bas", values={"B": 2}, rate="1,1", saturated=True)
    assert found.values.throughput == pytest.approx(4 / 5)


def test_the_capacity_of_siblings_that_only_wait_for_each_other(tmp_path):
    """One is 1 to 3 parts ahead of the other: an M/M/1/2 queue, empty a third of the time."""
    path = tmp_path / "paced.toml"
    arcs = ["finish[1] -> enter[2]", "finish[2] -> enter[1] : 2", "demand -> enter[1]"]
    path.write_text(f'stages = 3\nstock = ["1 for i == 1"]\narcs = {arcs}')
    line = Line((Stage((Machine(1),)),) * 3, 0.5, feeds=(3, 3))
    system = system_of(str(path), None, line)
    assert system.keeps_stock_back
    assert capacity(system, None, 1000) == pytest.approx((2 / 3, 0))


TOML = """
demand = 0.5
max_backlog = 1
lost_sale_cost = 4
[[stage]]
machines = [{ mean = 1 }]
feeds = 3
[[stage]]
machines = [{ mean = 0.5 }]
[[stage]]
machines = [{ mean = 1 }]
"""
CSV = "stage,mean,feeds\n1,1,3\n2,0.5,3\n3,1,\n"


def test_files_and_options_give_the_same_line(tmp_path):
    (tmp_path / "line.toml").write_text(TOML)
    (tmp_path / "line.csv").write_text(CSV)
    plant = {"demand": 0.5, "max_backlog": 1, "lost_sale_cost": 4}
    ways = [
        {"line": tmp_path / "line.toml"},
        {"line": tmp_path / "line.csv", **plant},
        {"rate": "1,2,1", "feeds": np.array([3, 3]), **plant},
    ]
    assert len({equiv.evaluate("ks", values={"K": 1}, **way).line for way in ways}) == 1
    other = equiv.evaluate("ks", values={"K": 3}, **ways[0], feeds="2,3", max_backlog="inf").line
    assert (other.feeds, other.max_backlog) == (None, None)


@pytest.mark.parametrize(
    ("name", "text", "fragment"),
    [
        ("a.toml", TOML.replace("feeds = 3", "feeds = 1"), "stage 1 cannot feed itself"),
        ("a.toml", TOML.replace("feeds = 3", "feeds = 7"), "stage 1 feeds no stage"),
        ("a.toml", TOML.replace("feeds = 3", 'feeds = "3"'), "feeds"),
        ("a.toml", TOML + "feeds = 2", "stage 3 is the last"),
        ("a.toml", TOML.replace("backlog = 1", "backlog = 1.5"), "whole number"),
        ("a.csv", CSV.replace("0.5,3", "0.5,1"), "stage 2 must feed a later stage"),
        ("a.csv", CSV.replace("0.5,3", "0.5,2.5"), "of a stage, not '2.5'"),
        ("a.csv", CSV + "1,1,2\n", "two different values of 'feeds'"),
    ],
)
def test_bad_files(command, tmp_path, name, text, fragment):
    (tmp_path / name).write_text(text)
    outcome = command("eval", "ks", "--set", "K=2", "--line", tmp_path / name, "--demand", 0.1)
    assert_refused(outcome, name, fragment)


@pytest.mark.parametrize(
    ("options", "fragment"),
    [
        ("ks --set K=2 --demand 0.3 --feeds 2", "3 stages"),
        ("ks --set K=2 --demand 0.3 --feeds 3,3 --batch 2,2,1", "batches on a tree"),
        ("ks --set K=2 --saturated --lost-sales", "--lost-sales"),
        ("ks --set K=2 --demand 0.3 --max-backlog 2000000", "1,000,000"),
        ("ks --set K=2 --demand 0.3 --lost-sale-cost 3", "no demand is lost"),
        ("ks --set K=2 --demand 0.3 --lost-sales --lost-sale-cost -1", "negative"),
        ("bss --set S=0 --demand 0.3 --lost-sales", "cycle"),
        ("ks --set K=2 --demand 0.3 --feeds 3,3 --method approx", "in series"),
        ("ks --set K=2 --demand 0.3 --lost-sales --method approx", "lost sales"),
        ("ks --set K=1 --demand 0.9 --feeds 3,3", "capacity"),
    ],
)
def test_bad_options(command, options, fragment):
    assert_refused(command("eval", *options.split(), "--rate", "1,1,1"), fragment)


def test_control_that_runs_downstream_has_no_approximation_and_no_batches(command, tmp_path):
    path = tmp_path / "reserve.toml"
    arcs = ["finish[1] -> enter[2]", "leave[2] -> enter[1] : 4"]
    path.write_text(f'stages = 2\nstock = ["2 for i == 1"]\narcs = {arcs}')
    options = ["eval", path, "--rate", "1,1", "--demand", 0.3]
    assert_refused(command(*options, "--method", "approx"), "downstream")
    assert_refused(command(*options, "--batch", "2,1"), "batch")


def test_a_sweep_under_lost_sales_goes_beyond_the_capacity(command):
    options = ["--set", "S=1", "--rate", 1, "--demand", "1..3:1", "--lost-sales"]
    points = command("eval", "bss", *options, "--json").data["points"]
    lost = [point["evaluations"][0]["lost_fraction"] for point in points]
    assert lost == pytest.approx([1 / 2, 2 / 3, 3 / 4])
    assert "P(lost)" in command("eval", "bss", *options).prose
