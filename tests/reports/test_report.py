"""What a report says, held against `check` and against published relations."""

import os
import shlex
import subprocess
import sys
import time

import pytest

import equiv
from equiv.reports import pairs
from equiv.runtime import clock
from equiv.runtime.errors import OutOfTime
from equiv.runtime.workers import DIED, Workers
from tests.support.commands import assert_refused

LOW = """
arcs = ["leave[i] -> enter[i] : K[i] + 1"]
assume = ["K[i] <= 0"]
parameters.K.min = 0
"""


@pytest.fixture
def report(command):
    return lambda *arguments: command("report", "--jobs", 1, *arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        "gks ek conwip -n 2",
        "ks:K=2,3 gks:K=2,3:S=1 gks:S=0 ek:K[1]=4 --set K=3",
        "ks bss ek conwip -n 2 --where 'K[i] >= 2 and S[i] >= 1 for i <= N' --where 'C > K1'",
        "ik echelon --batch 2,1 --servers 1 --infinite --independent",
        "ks conwip -n 2 --batch any",
        "ks ik -n all",
        "ks './-my policy' ./ek+conwip -n 2",
    ],
)
def test_each_command_reproduces_its_pair(arguments, report, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("-my policy", "ek"):
        (tmp_path / name).write_text(LOW)
    outcome = report(*shlex.split(arguments), "--json")
    assert outcome.code == 0
    assert outcome.data["pairs"]
    for pair in outcome.data["pairs"]:
        again = command(*shlex.split(pair["command"])[1:], "--json").data
        for key in ("verdict", "domain", "regions", "witnesses", "stages", "batch", "servers"):
            assert pair[key] == again[key], pair["command"]


def test_the_diagram_does_not_chain_across_domains(report):
    data = report("ks", "ik", "ek", "gks", "-n", 2, "--json").data
    assert data["matrix"][0] == ["equal", "equal", "a_dominates", "depends"]
    assert data["matrix"][3] == ["depends", "depends", "b_dominates", "equal"]
    assert data["dominance"]["groups"] == [["ks", "ik"], ["ek"], ["gks"]]
    arrows = [(a["source"], a["target"], a["chains"]) for a in data["dominance"]["arrows"]]
    assert arrows == [(0, 1, True), (1, 2, False)]
    assert [(a["source"], a["target"]) for a in data["inclusion"]["arrows"]] == [(1, 0), (2, 0)]


def test_unrelated_parameters_get_a_condition(report):
    (pair,) = report("bss", "conwip", "--json").data["pairs"]
    assert pair["regions"]["a_dominates"] == "S[3] >= C"


def test_rows_may_be_settings(report):
    rows = ["echelon:K=3,5", "conwip:C=3", "conwip:C=4", "conwip", "conwip:C=3"]
    data = report(*rows, "--set", "K[1]=9", "--json").data
    assert data["stages"] == 2
    assert data["matrix"][0] == ["equal", "equal", "b_dominates", "depends"]
    assert data["pairs"][2]["families"]["relation"] == "special_case"


def test_a_pair_without_settings_spoils_no_other(report):
    outcome = report("ks", "conwip", "ik", "-n", 2, "--where", "K[1] > C > K[1]", "--json")
    assert [pair["verdict"] for pair in outcome.data["pairs"]] == ["empty", "equal", "empty"]


def test_the_classic_group_is_the_default(report):
    outcome = report("-n", 1, "--timeout", 1e-9, "--json")
    classic = [each.name for each in equiv.list_policies() if each.group == "classic"]
    assert [row["label"] for row in outcome.data["rows"]] == classic
    on_a_tree = report("--feeds", "3,3", "--timeout", 1e-9, "--json").data["rows"]
    assert {row["label"] for row in on_a_tree} == {*classic, "iks", "iek"}


def test_the_catalogue_leaves_out_what_the_plant_does_not_allow(report):
    data = report("--catalogue", "--batch", "2,1", "--timeout", 1e-9, "--json").data
    labels = [row["label"] for row in data["rows"]]
    assert sorted([*labels, *data["left_out"]]) == sorted(p.name for p in equiv.list_policies())
    assert "runs downstream" in data["left_out"]["iks"]
    assert "names a stage" in data["left_out"]["dbr"]
    assert "two_boundary" in labels
    assert_refused(report("iks", "--catalogue", "--batch", "2,1"), "runs downstream")
    assert_refused(report("ks", "--feeds", "3,3", "-n", "all"), "fixes the number of stages")


@pytest.mark.parametrize("demand", ["--lost-sales", "--max-backlog=2", "--saturated"])
def test_each_command_carries_the_plant(demand, report, command):
    data = report("gks", "iks", "--feeds", "3,3", demand, "--json").data
    [pair] = data["pairs"]
    again = command(*shlex.split(pair["command"])[1:], "--json").data
    for key in ("feeds", "max_backlog", "saturated"):
        assert data[key] == pair[key] == again[key]
    assert data["feeds"] == [3, 3] and (data["saturated"] or data["max_backlog"] is not None)
    assert (pair["regions"], pair["families"]["relation"]) == (again["regions"], "generalizes")


@pytest.mark.parametrize(
    "goal",
    [
        {"demand": 0.4, "lost_sales": True, "lost_sale_cost": 9},
        {"saturated": True, "throughput": 0.4},
    ],
    ids=["lost", "saturated"],
)
def test_the_pairs_and_the_ranking_share_the_plant_of_a_line_file(goal, tmp_path):
    line = tmp_path / "join.toml"
    stage = "[[stage]]\nmachines = [{ mean = 1.0 }]\n"
    line.write_text(f"{stage}feeds = 3\n{stage}{stage}")
    rows = ["conwip", "ks:K=2"]
    result = equiv.report(rows, line=line, output=tmp_path / "it.html", jobs=1, **goal)
    assert result.plant.feeds == result.pairs[0].comparison.scope.plant.feeds == (3, 3)
    assert ("--saturated" if "saturated" in goal else "--lost-sales") in result.pairs[0].command
    [alone] = equiv.design("conwip", line=line, jobs=1, **goal).designs
    [ranked] = (each for each in result.ranking.designs if each.policy == "conwip")
    assert (ranked.parameters, ranked.cost) == (alone.parameters, pytest.approx(alone.cost))


def test_bytes_depend_neither_on_the_run_nor_on_the_workers(tmp_path):
    written = []
    for jobs in ("1", "2"):
        files = [tmp_path / f"{jobs}.{end}" for end in ("html", "md", "tex", "csv", "json")]
        arguments = ["report", "gks", "ek", "ks", "-n", "2", "--jobs", jobs]
        subprocess.run(
            [sys.executable, "-m", "equiv", *arguments, *(f"--output={path}" for path in files)],
            env={**os.environ, "PYTHONHASHSEED": jobs},
            check=True,
            capture_output=True,
        )
        written.append([path.read_bytes() for path in files])
    assert written[0] == written[1]


def test_a_cluster_needs_no_policy_file(policy_file):
    distributed = pytest.importorskip("distributed")
    path = policy_file(LOW)
    rows = [equiv.load(path), "ks", "conwip"]
    os.remove(path)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        spread = equiv.report(rows, stages=2, scheduler=cluster.scheduler_address)
    assert equiv.to_json(spread) == equiv.to_json(equiv.report(rows, stages=2, jobs=1))


def test_a_lost_worker_costs_one_pair(report, monkeypatch, tmp_path):
    def lose_some(self, function, items, seconds):
        return ((k, DIED if k == 0 else function(each)) for k, each in enumerate(items))

    monkeypatch.setattr(Workers, "spread", lose_some)
    files = [f"--output={tmp_path}/r.{end}" for end in ("html", "md", "tex", "csv")]
    outcome = report("gks", "ek", "bss", "-n", 2, "--json", *files)
    found = outcome.data["pairs"]
    assert outcome.code == 3
    assert [pair["verdict"] for pair in found] == ["undecided", "b_dominates", "b_dominates"]
    relations = [pair["families"]["relation"] for pair in found]
    assert relations == ["undecided", "disjoint", "disjoint"]
    assert all(DIED.reason in path.read_text(encoding="utf-8") for path in tmp_path.iterdir())


def test_a_pair_has_one_time_limit_for_all_its_steps(monkeypatch):
    allowed = []

    def use_it_up(*arguments, **keywords):
        allowed.append(clock.remaining())
        time.sleep(max(allowed[-1], 0))
        raise OutOfTime("the time limit passed")

    monkeypatch.setattr(pairs, "relate_requests", use_it_up)
    monkeypatch.setattr(pairs, "compare_on_any_line", use_it_up)
    assert equiv.report(["gks", "ek"], timeout=3, jobs=1).exit_code == 3
    assert len(allowed) == 2 and sum(allowed) <= 3


def test_a_pair_out_of_time_is_undecided(report):
    outcome = report("gks", "ek", "--timeout", 1e-9, "--json")
    assert (outcome.code, outcome.data["matrix"][0][1]) == (3, "undecided")
    assert outcome.data["dominance"]["arrows"] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o r.pdf", "unknown ending '.pdf'"),
        ("-o r", "no ending"),
        ("-o missing/r.html", "folder does not exist"),
        ("-o folder.html", "it is a folder"),
        ("ks gkz", "unknown policy"),
        ("ks gks:K", "gks:K=2,3:S=1"),
        ("ks gks:K=x", "whole number"),
        ("ks gks:Z=1", "in row gks Z=1"),
        ("ks ek:K=1:S=2", "domain is empty"),
        ("ks:K=1,2 ek:K=1,2,3", "N = 2"),
        ("ks ek --set Z=1", "no policy of the report"),
        ("ks ek --set a.K=1", "no sides"),
        ("ks ek --where Z>1", "unknown parameter"),
        ("hybrid conwip --where K[3]>1", "no pair of the report"),
        ("ks ek --timeout 0", "--timeout"),
    ],
)
def test_bad_input_is_refused_before_the_work(arguments, cause, report, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        pairs, "compare_on_any_line", lambda *_, **__: pytest.fail("the work began")
    )
    (tmp_path / "folder.html").mkdir()
    (tmp_path / "old.md").write_text("kept")
    assert_refused(report(*arguments.split(), "-o", "old.md"), cause)
    assert sorted(os.listdir()) == ["folder.html", "old.md"]
    assert (tmp_path / "old.md").read_text() == "kept"
