"""`equiv eval`: its answers, its sweeps and its refusals."""

import csv

import pytest

from equiv.evaluation.exact import chain, solve, stationary
from equiv.evaluation.simulation.experiment import Experiment
from tests.support.commands import assert_refused

MEASURES = ["throughput", "backorder_probability", "backorders", "backorder_wait", "wip", "stock"]


@pytest.fixture
def evaluate(command):
    return lambda text, *more: command("eval", *text.split(), *more)


@pytest.mark.parametrize("method", ["exact", "simulate"])
def test_json_gives_every_measure_with_its_error(method, evaluate):
    options = f"--method {method} --precision 10% --allow-waiting 2 --json"
    data = evaluate(f"ks --set K=2 --rate 1,1 --demand 0.4 {options}").data
    assert data["method"] == method
    assert all(data[name] and name in data["error"] for name in [*MEASURES, "cost"])
    assert list(data["backlog_over"]) == ["0", "2"]


def test_auto_is_exact_only_where_that_is_quick(evaluate):
    line = "--rate 1 --saturated --precision 0.2 --json"
    assert evaluate(f"ks --set K=3 -n 4 {line}").data["method"] == "exact"
    assert evaluate(f"ks --set K=3 -n 12 {line}").data["method"] == "simulate"


def test_an_iteration_that_does_not_converge_gives_no_figure(evaluate, monkeypatch):
    monkeypatch.setattr(stationary, "_ROUNDS", 1)
    monkeypatch.setattr(stationary, "_STEPS_IN_A_ROUND", 1)
    question = "ks --set K=4 --rate 1,1,1,1,1 --saturated"
    outcome = evaluate(question, "--method", "exact")
    assert (outcome.code, outcome.out) == (3, "")
    assert "did not converge" in outcome.err
    assert evaluate(question, "--json").data["method"] == "simulate"


def test_auto_gives_up_on_a_slow_chain(evaluate, monkeypatch):
    monkeypatch.setattr(solve, "_QUICK_STEPS", 0)
    question = "ks --set K=8 --rate 1,1,1,1,1 --saturated --precision 0.2 --json"
    assert evaluate(question).data["method"] == "simulate"


@pytest.mark.parametrize("method", ["auto", "exact", "approx", "simulate"])
@pytest.mark.parametrize(
    ("question", "capacity"),
    [
        ("ks --set K=1 --rate 1,1,1 --demand 0.6", "0.564103"),
        ("conwip --set C=3 --rate 1,1 --demand 0.75", "0.75"),
        ("bss --set S=1 --rate 2,1.5 --demand 1.5", "1.5"),
        ("ik --set K=1 --rate 1 --batch 4 --demand 9", "4"),
    ],
)
def test_an_unstable_line_gets_its_capacity_and_no_figure(question, capacity, method, evaluate):
    assert_refused(evaluate(question, "--method", method), f"under this policy, {capacity},")


def test_a_capacity_that_is_simulated_says_so(evaluate):
    outcome = evaluate("ks --set K=1 --rate 1 -n 14 --demand 0.6")
    assert_refused(outcome, "capacity", "by simulation")


@pytest.mark.parametrize(
    "question",
    [
        "ks --set K=100000 --rate 1,1,1 --demand 0.8",
        "ks --set K=5 --rate 1 -n 40 --demand 0.5",
        "ks --set K=5 --rate 1 -n 40 --saturated",
        "bss --set S=3 --rate 1,1,1 --demand 0.99",
    ],
)
def test_a_large_chain_is_refused_before_any_work(question, evaluate, monkeypatch):
    monkeypatch.setattr(Experiment, "extend", None)
    monkeypatch.setattr(chain, "Generator", None)
    assert_refused(evaluate(question, "--method", "exact"), "states, over", "--method simulate")


@pytest.mark.parametrize(
    ("machine", "named"),
    [("scv = 0", "stage 1, machine 1 has a deterministic"), ("scv = 1e-5, servers = 2", "states")],
)
def test_times_that_no_chain_can_hold_are_refused(machine, named, evaluate, policy_file):
    line = policy_file(f"[[stage]]\nmachines = [{{ mean = 1, {machine} }}]")
    outcome = evaluate("ks --set K=3 --saturated --method exact --line", line)
    assert_refused(outcome, named, "--method simulate")


@pytest.mark.parametrize(
    ("question", "named"),
    [
        *((f"ks --rate 1,{r} --saturated", "stage 2, machine 1") for r in (0, -1, "inf", "nan")),
        ("ks --set K=1 --rate 1 --demand 0", "--demand"),
        ("ks --set K=1 --rate 1 --demand 0.5 --saturated", "either --demand or --saturated"),
        ("ks --set K=1 --rate 1", "--demand, or --saturated"),
        ("ks --set K=1 --saturated", "--line FILE or with --rate"),
        ("ks --rate 1 --saturated", "--set K=3"),
        ("bss --set S=1 --rate 1,2 --saturated", "below its capacity of 1"),
        ("wip --set W=1 --rate 1 --demand 0.5", "does not control"),
        ("ks --set K=1 --rate 1 --demand 1e-10 --method simulate", "so rare"),
        ("ks --set K=5..1 --rate 1 --saturated", "is empty"),
        ("ks --set K=1..999999 --rate 1 --saturated", "over the limit"),
        ("ks --set K=1 --rate 1 --saturated -o plot.svg", "needs a range"),
    ],
)
def test_bad_options(question, named, evaluate):
    assert_refused(evaluate(question), named)


def test_a_sweep_marks_the_unstable_points_and_keeps_the_rest(evaluate, tmp_path):
    outcome = evaluate("conwip --set C=1..3 --rate 1,1 --demand 0.6 -o", tmp_path / "sweep.csv")
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert outcome.code == 0
    assert [(row["C"], row["method"]) for row in rows] == [
        ("1", "none"),
        ("2", "exact"),
        ("3", "exact"),
    ]
    single = evaluate("conwip --set C=3 --rate 1,1 --demand 0.6 --json").data
    assert float(rows[2]["backorders"]) == single["backorders"]


def test_a_sweep_is_plotted(evaluate, tmp_path):
    path = tmp_path / "sweep.svg"
    outcome = evaluate("ks echelon --set K=2..3 --rate 1,1 --demand 0.1..0.3:0.1 --json -o", path)
    assert len(outcome.data["points"]) == 6
    assert all(point["difference"]["cost"] for point in outcome.data["points"])
    assert "Echelon kanban" in path.read_text()


def test_a_sweep_survives_settings_that_are_not_allowed_or_too_large(evaluate):
    for values in ("0..1", "1..9001:9000"):
        data = evaluate(f"ks --set K={values} --rate 1,1,1 --saturated --method exact --json").data
        assert sorted(bool(point["problem"]) for point in data["points"]) == [False, True]
