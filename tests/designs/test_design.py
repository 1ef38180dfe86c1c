"""Designs against exhaustive search, closed forms and published figures."""

import math
from itertools import product

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import equiv
from equiv.designs.evaluation_cache import EvaluationCache
from equiv.designs.goal import Goal
from equiv.designs.invention import policy_text
from equiv.designs.profiles import Evaluator
from equiv.designs.ranges import FormRange, PolicyRange
from equiv.designs.search import Search
from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.study import systems_at
from equiv.model.question import pose
from tests.designs.exhaustive import assert_design_is_exhaustive_search, assert_rules_hold
from tests.support import designs
from tests.support.campaign import examples
from tests.support.commands import assert_refused

TWO = ["--rate", "1,1", "--demand", "0.5", "--jobs", "1"]
_PRICES = st.sampled_from([0, 1, 1, 2, 5])
_MACHINES = [(Machine(1),), (Machine(0.5, 2),), (Machine(1.5, 1, 2),), (Machine(0.4), Machine(0.4))]


@st.composite
def problems(draw):
    """A line, a policy with few settings, and a goal."""
    count = draw(st.sampled_from([1, 2, 2]))
    batch = draw(st.sampled_from([None, None, None, (2, 1)[:count]]))
    stages = [
        Stage(
            draw(st.sampled_from(_MACHINES[: 5 - count])),
            None,
            None,
            draw(_PRICES),
            draw(_PRICES) + last,
        )
        for last in [0] * (count - 1) + [1]
    ]
    goal = draw(st.sampled_from([Goal(0.6), Goal(0.85), Goal(0.9, 1), Goal(None)]))
    line = Line(
        tuple(stages), draw(st.sampled_from([0.2, 0.35])), 9 * (goal.service is None), batch
    )
    names = st.sampled_from(["ks", "gks", "ek", "hybrid", "echelon", "bss", "installation_qr"])
    policy = draw(names | designs.policies(count).map(designs.load))
    try:
        scope = PolicyRange(pose([policy], stages=count, batch=batch), line, 3)
    except equiv.InputError:
        assume(False)
    assume(len(scope.low) <= 4)
    return policy, scope, goal


@examples(12)
@given(problems())
def test_the_design_is_that_of_exhaustive_search(problem):
    policy, scope, goal = problem
    assert_design_is_exhaustive_search(policy, scope, goal)


@examples(8)
@given(problems(), st.randoms(use_true_random=False))
def test_no_rule_discards_a_better_setting(problem, chance):
    _, scope, goal = problem
    assert_rules_hold(scope, goal, chance)


def test_any_is_the_best_of_all_forms():
    line, goal = Line((Stage((Machine(1),), None, None, 1, 3),), 0.5), Goal(0.9, 1)
    scope = FormRange(line, 6)
    search = Search(scope, EvaluationCache(Evaluator("exact", line, goal, 6), 30_000))
    search.consider(product(range(1, 7), range(-6, 7)))
    [best] = equiv.design("any", line=line, service=0.9, allow_waiting=1, most=6, jobs=1).designs
    assert (best.optimal, best.cost) == (True, pytest.approx(search.best.cost))


@pytest.mark.parametrize(("service", "load"), [(0.9, 0.5), (0.99, 0.8)])
def test_base_stock_on_one_machine(service, load):
    [best] = equiv.design("bss", rate=1, demand=load, service=service, jobs=1).designs
    assert best.parameters == {"S": [math.ceil(math.log(1 - service, load))]}


def test_the_newsvendor_level_under_a_backorder_cost():
    [best] = equiv.design("bss", rate=1, demand=0.7, backorder_cost=19, jobs=1).designs
    assert best.parameters == {"S": [math.floor(math.log(1 / 20, 0.7))]}


def test_the_first_kanban_row_of_table_8(command):
    options = ["--rate", "1,1,1", "--demand", 0.5, "--service", "98%", "--jobs", 1, "--json"]
    [best] = command("design", "ks", *options).data["designs"]
    assert (best["parameters"], best["optimal"]) == ({"K": [1, 2, 8]}, True)
    assert 10.0947 < best["cost"] <= 10.0948
    [paper] = command("design", "ks", *options, "--method", "approx").data["designs"]
    assert (paper["method"], paper["optimal"]) == ("approx", False)


def test_policies_are_ranked_and_each_gets_its_own_restrictions(command, tmp_path):
    plot = tmp_path / "plot.svg"
    limits = ["--where", "K[1] >= 3", "--set", "C=9", "--plot", plot]
    outcome = command("design", "conwip", "ks", "bss", *TWO, "--service", 0.9, *limits, "--json")
    found = {each["policy"]: each for each in outcome.data["designs"]}
    costs = [each["cost"] for each in found.values()]
    assert costs == sorted(costs)
    assert (found["conwip"]["parameters"], found["ks"]["parameters"]["K"][0]) == ({"C": 9}, 3)
    assert found["bss"]["saving"] == pytest.approx(1 - found["bss"]["cost"] / costs[-1])
    assert found["bss"]["curve"] == sorted(found["bss"]["curve"])
    assert b"<svg" in plot.read_bytes()


def test_any_writes_a_policy_that_delivers_what_it_claims(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "designed.toml").write_text("mine")
    goal = ["--stock-cost", "2,5", "--service", 0.9, "--allow-waiting", 6, "--most", 8]
    found = command("design", "any", "gks", *TWO, *goal, "--json").data["designs"]
    best, known = sorted(found, key=lambda each: each["policy"])
    assert (tmp_path / "designed.toml").read_text() == "mine"
    assert best["cost"] <= known["cost"] * (1 + 1e-6)
    line = {"rate": "1,1", "demand": 0.5, "stock_cost": "2,5", "allow_waiting": 6}
    again = equiv.evaluate(best["invention"]["file"], **line).values
    assert (again.cost, 1 - again.backlog_over[6]) == pytest.approx((best["cost"], best["service"]))


@examples(30)
@given(
    st.sampled_from([(1,), (1, 1), (1, 1, 1), (4, 2), (2, 2, 1)]), st.randoms(use_true_random=False)
)
def test_every_form_is_written_as_a_policy_that_has_it(tmp_path_factory, batch, chance):
    line = Line((Stage((Machine(1),)),) * len(batch), 0.5, batch=batch)
    scope = FormRange(line, 8)
    system = scope.system(tuple(map(chance.randint, scope.low, scope.high)))
    path = tmp_path_factory.mktemp("form") / "form.toml"
    path.write_text(policy_text(system))
    assert systems_at(pose([path], batch=batch), {}, line) == [system]


def test_simulation_settles_a_line_that_has_no_chain():
    line = Line((Stage((Machine(1, 0),)),), 0.5)
    [best] = equiv.design("bss", line=line, service=0.9, most=12, jobs=1).designs
    # In an M/D/1 queue at half load, P(2 or more) is 0.176 and P(3 or more) is 0.053.
    assert (best.parameters, best.method, best.optimal) == ({"S": [3]}, "simulate", False)
    assert best.settlement.confidence == 0.95


def test_a_winner_on_the_edge_says_so(command):
    outcome = command(
        "design", "bss", "--rate", 1, "--demand", 0.7, "--backorder-cost", 19, "--most", 5
    )
    assert "edge of the range in S[1]" in outcome.prose


@pytest.mark.parametrize("stop", [KeyboardInterrupt, equiv.OutOfTime])
def test_a_search_that_is_cut_off_gives_the_best_so_far(stop):
    def progress(done, _):
        if done == 8:
            raise stop

    result = equiv.design("gks", rate="1,1", demand=0.5, service=0.9, jobs=1, progress=progress)
    [best] = result.designs
    assert (result.exit_code, result.complete, best.service >= 0.9) == (3, False, True)
    assert not best.optimal
    assert equiv.to_text(result).startswith("The search was cut off")


def test_each_new_leader_is_reported():
    leaders = []
    options = {"rate": "1,1", "demand": 0.5, "stock_cost": "1,5", "service": 0.9, "jobs": 1}
    result = equiv.design(["conwip", "ks"], **options, best_so_far=leaders.append)
    assert (leaders[0].policy, leaders[0].complete) == ("conwip", False)
    assert all(each.service >= 0.9 for each in leaders)
    assert leaders[-1].parameters == result.designs[0].parameters


@pytest.mark.parametrize(("share", "complete"), [(1.2, True), (0.7, False)])
def test_the_time_limit_is_used_in_full(monkeypatch, share, complete):
    """On a clock that moves by an hour with each evaluation."""
    hours = [0]
    monkeypatch.setattr("equiv.runtime.clock.monotonic", lambda: 3600 * hours[-1])
    options = {"rate": "1,1", "demand": 0.5, "service": 0.9, "effort": 0, "jobs": 1}
    needed = sum(equiv.design(["ks", "conwip"], **options).evaluations.values())
    options |= {"timeout": 3600 * share * needed, "progress": lambda done, _: hours.append(done)}
    result = equiv.design(["ks", "conwip"], **options)
    assert result.complete == complete
    assert hours[-1] >= 0.9 * min(share, 1) * needed


def test_workers_change_nothing(monkeypatch):
    monkeypatch.setattr("equiv.designs.evaluation_cache._WORTH_SENDING", 0)
    one, two = (equiv.design("ks", rate="1,1", demand=0.5, service=0.9, jobs=j) for j in (1, 2))
    assert equiv.to_json(one) == equiv.to_json(two)


def test_a_report_ranks_its_rows_on_a_line(tmp_path):
    files = [tmp_path / f"report.{ending}" for ending in ("html", "tex", "md", "csv")]
    rows = ["ks", "ks:K=9", "wip"]
    result = equiv.report(rows, rate="1,1", demand=0.5, output=files, jobs=1)
    assert [each.policy for each in result.ranking.designs] == ["ks", "ks K=9"]
    assert "does not control" in result.ranking.unsearched["wip"]
    assert all("Cost on the line" in path.read_text(encoding="utf-8") for path in files[:3])
    assert all(each.gap >= 0 for each in result.ranking.designs)
    assert "so the gap is at most" in " ".join(files[2].read_text(encoding="utf-8").split())
    assert "a_cost" in files[3].read_text(encoding="utf-8")


def test_an_unreachable_target_gives_the_best_service(command):
    outcome = command(
        "design", "conwip", "--rate", 1, "--demand", 0.5, "--service", 0.99, "--where", "C <= 3"
    )
    assert_refused(outcome, "no setting", "87.5%", "C=3")


@pytest.mark.parametrize(
    ("options", "fragment"),
    [
        (["--service", 98], "between 0 and 1"),
        (["--service", "100%"], "between 0 and 1"),
        (["--service", "high"], "number"),
        (["--service", 1], "between 0 and 1"),
        (["--service", "nan"], "between 0 and 1"),
        (["--service", "0.95%"], "write 95%"),
        (["--service", 0.99999999999999], "too close to 1"),
        (["--service", 0.9, "--effort", -1], "not negative"),
        (["--service", 0.9, "--effort", "nan"], "must be a number"),
        (["--service", 0.9, "--most", 0], "whole number from 1"),
        (["--service", 0.9, "--where", "K >= 2"], "K[i]"),
        (["--service", 0.9, "--demand", 1], "capacity of stage 1"),
        (["--service", 0.9, "--wip-cost", "1,-1"], "stage 2"),
        (["--backorder-cost", -1], "negative"),
        (["--backorder-cost", 5, "--stock-cost", "1,0"], "always better"),
        (["--backorder-cost", 5, "--service", 0.9], "either"),
        ([], "--service"),
        (["--service", 0.9, "--where", "Z > 1"], "unknown parameter"),
        (["--service", 0.9, "--plot", "plot.xyz"], "ending"),
    ],
)
def test_bad_input(command, options, fragment):
    assert_refused(command("design", "ks", *TWO, *options), fragment)


def test_an_uncontrolled_policy_is_refused(command):
    assert_refused(command("design", "wip", *TWO, "--service", 0.9), "does not control")


def test_settings_with_large_chains_come_last_and_are_not_skipped(monkeypatch):
    options = {"rate": "1,1", "demand": 0.5, "stock_cost": "1,5", "service": 0.9, "most": 6}
    [usual] = equiv.design("ks", **options, jobs=1).designs
    monkeypatch.setattr("equiv.designs.branch.CORNER_STATES", 20)
    monkeypatch.setattr("equiv.designs.search.Search.descend", lambda *_: None)
    [late], [short] = (equiv.design("ks", **options, effort=e, jobs=1).designs for e in (1, 2e-4))
    assert (late.parameters, late.optimal, short.optimal) == (usual.parameters, True, False)


def test_a_policy_is_no_dearer_than_one_that_it_contains(monkeypatch):
    """Even if its own search gets nowhere."""
    descend = Search.descend
    monkeypatch.setattr(
        Search, "descend", lambda own, *a: descend(own, *a) if own.range.name == "ks" else None
    )
    options = {"rate": "1,2", "demand": 0.5, "stock_cost": "1,5", "backorder_cost": 20}
    result = equiv.design(["gks", "ks"], **options, effort=0, jobs=1)
    costs = {each.policy: each.cost for each in result.designs}
    assert costs["gks"] <= costs["ks"] * (1 + 1e-6)
