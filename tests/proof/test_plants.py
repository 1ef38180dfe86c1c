"""The checker on trees, with arcs in any direction, a limit on the backlog and saturation."""

import random
from collections import Counter
from pathlib import Path

import pytest

import equiv
from equiv.expr.syntax import parse
from equiv.model.request import Request
from equiv.proof.induction import Induction
from equiv.proof.trusted.certificate import LEADERS
from equiv.proof.trusted.formula import TRUE
from equiv.proof.trusted.translation import Translation
from tests.support import designs
from tests.support.campaign import scaled
from tests.support.commands import assert_refused
from tests.support.game import Game, Line, is_behind
from tests.support.referee import assert_witness
from tests.support.unrolling import satisfiable_at

both_kinds = pytest.mark.parametrize("batched", [False, True], ids=["parts", "batches"])


def draw(seed, batched):
    chance = random.Random(seed)
    batches = chance.choice(designs.CHAINS) if batched else (1,) * chance.choice([2, 3, 3, 4])
    plant = designs.random_plant(chance, len(batches), batched)
    servers = chance.choice([None, None, [chance.choice([1, 2]) for _ in batches]])
    options = {"batch": batches, "servers": servers, **plant.options}
    return chance, plant, designs.random_pair(chance, len(batches), plant), options


def has_solution(problem, stages):
    return satisfiable_at(problem, stages, [{}]) == [True]


def has_setting(translation, stages):
    return has_solution(translation.arrays.problem(TRUE, *translation.running()), stages)


def lags(leader, follower, servers):
    """Whether the leader lags in a state that the follower reaches. None if there are too many."""
    if (states := follower.explore(reach=14, most=400)) is None:
        return None
    for state in states:
        ours = leader.reach(state)
        if ours is None or is_behind(leader, ours, follower, follower.reach(state), servers):
            return True
    return False


@both_kinds
def test_at_one_setting_it_agrees_with_the_token_game(batched):
    seen = Counter()
    for seed in range(scaled(40)):
        chance, plant, pair, options = draw(seed, batched)
        values = designs.random_setting(chance, options["batch"], True, designs.used(*pair))
        lines = [designs.line_of(p, values, options["batch"], **plant.options) for p in pair]
        if not all(line.is_sound for line in lines):
            continue
        games = dict(zip("ab", map(Game, lines), strict=True))
        request = Request.of(list(map(designs.load, pair)), values=values, **options)
        translation = Translation(request, plant.stages)
        for side, net in translation.nets.items():
            live = has_solution(translation.arrays.problem(TRUE, *net.live()), plant.stages)
            assert live == games[side].live, seed
            seen["live" if live else "dead"] += 1
            if live:
                depths, controlled = net.controlled()
                rests = has_solution(translation.arrays.problem(controlled, *depths), plant.stages)
                assert rests == games[side].comes_to_rest(), seed
        if all(game.live for game in games.values()):
            for leader, follower in ("ab", "ba"):
                overtaken = has_solution(translation.overtaken(leader, False), plant.stages)
                lag = lags(games[leader], games[follower], options["servers"])
                # A lag may lie beyond the states that were played.
                assert overtaken or not lag, seed
                seen[overtaken, lag] += 1
    assert min(seen[key] for key in ("live", "dead", (True, True), (False, False))) >= 3, seen


@both_kinds
def test_over_all_settings_it_agrees_with_check(batched):
    """The checker's translation shares no arithmetic with `check`, so each tests the other."""
    seen = Counter()
    for seed in range(2000, 2000 + scaled(10 if batched else 25)):
        chance, plant, pair, options = draw(seed, batched)
        policies, infinite = list(map(designs.load, pair)), chance.random() < 0.4
        translation = Translation(Request.of(policies, infinite=infinite, **options), plant.stages)
        ill_posed = has_solution(translation.ill_posed(), plant.stages)
        try:
            holds = equiv.check(*policies, expect="equal", infinite=infinite, **options).holds
        except equiv.EmptyDomain:
            assert not has_setting(translation, plant.stages), seed
            continue
        except equiv.InputError as error:
            assert ill_posed or "for composing" in error.message, seed
            continue
        assert not ill_posed and has_setting(translation, plant.stages), seed
        for relation, leader in LEADERS.items():
            overtaken = has_solution(translation.overtaken(leader, True), plant.stages)
            assert overtaken != holds[relation], seed
            seen[overtaken] += 1
    assert len(seen) == 2, seen


def plant_of(result):
    return {key: equiv.to_json(result)[key] for key in ("feeds", "max_backlog", "saturated")}


@pytest.mark.parametrize(
    ("options", "keys"),
    [
        ({"feeds": "3,3"}, ['feeds = "3,3"']),
        ({"max_backlog": 0, "stages": "all"}, ["lost_sales = true"]),
        ({"max_backlog": 2, "feeds": [3, 3]}, ['feeds = "3,3"', "max_backlog = 2"]),
        ({"saturated": True, "batch": "2,1"}, ["saturated = true"]),
    ],
)
def test_a_saved_claim_keeps_its_plant(tmp_path, options, keys):
    claim = tmp_path / "claim.toml"
    result = equiv.check("conwip", "hybrid", expect="a_dominates", save=claim, **options)
    assert claim.read_text().splitlines()[-len(keys) :] == keys
    assert equiv.prove(claim).exit_code == 0
    [outcome] = equiv.to_json(equiv.verify(claim))["claims"]
    assert outcome.items() >= {"status": "verified", **plant_of(result)}.items()
    claim.write_text(claim.read_text().replace(keys[-1], ""))
    assert [each.status for each in equiv.verify(claim).outcomes] == ["stale"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("feeds = [1, 3]", "claim.toml:4: stage 1 cannot feed itself"),
        ('stages = "all"\nfeeds = [3, 3]', "claim.toml:5: it fixes N = 3"),
        ("stages = 4\nfeeds = [3, 3]", "claim.toml:5: it is for N = 3"),
        ("stages = 2\nmax_backlog = -1", "claim.toml:5: it is one number of demands"),
        ("lost_sales = true\nsaturated = true", "claim.toml:5: demand never runs out"),
        ('feeds = [3, 3]\nbatch = "2,2,1"', "claim.toml:5: batches on a tree"),
        ('feeds = [3, 3]\nwhere = "K[i] >= K[i+1] for i < N"', "is for stages in series"),
        ("lost_sales = 1", "claim.toml:4:"),
    ],
)
def test_a_bad_plant_is_blamed_on_its_key(command, policy_file, keys, cause):
    claim = policy_file(f'a = "ks"\nb = "ks"\nexpect = "equal"\n{keys}', "claim.toml")
    assert_refused(command("verify", claim), cause)


def test_a_run_refutes_on_a_tree_what_holds_in_series(policy_file):
    claim = policy_file('a = "ek"\nb = "gks"\nexpect = "a_dominates"\nfeeds = [3, 3]', "claim.toml")
    [outcome] = equiv.to_json(equiv.prove(claim))["claims"]
    assert outcome["status"] == "refuted"
    assert "feeds 3,3" in outcome["statement"]
    [witness] = (w for w in outcome["comparison"]["witnesses"] if w["refutes"] == "a_dominates")
    cards, stock = (witness["parameters"][name] for name in "KS")
    demand, leave = ("demand", 4), {1: ("enter", 3), 2: ("enter", 3), 3: ("enter", 4)}
    extended, generalized = [], []
    for i, order in ((1, ("order", 3)), (2, ("order", 3)), (3, demand)):
        enter = ("enter", i)
        extended += [(demand, enter, 0), (leave[i], enter, cards[i - 1] - stock[i - 1])]
        generalized += [(order, ("order", i), 0), (("order", i), enter, 0)]
        generalized.append((("finish", i), ("order", i), cards[i - 1]))
    lines = (Line((1, 1, 1), arcs, stock, feeds=(3, 3)) for arcs in (extended, generalized))
    assert_witness(witness, list(map(Game, lines)), None)


def test_the_domain_on_a_tree_names_the_entries_in_use(policy_file):
    arcs = ["leave[i] -> enter[i] : K[next(i)] for i < N", "leave[N] -> enter[i] : L[i] for raw(i)"]
    policy_file(f"arcs = {arcs}\n[parameters]\nK = {{ min = 1 }}\nL = {{ min = 2 }}", "own.toml")
    text = 'a = "./own.toml"\nb = "./own.toml"\nexpect = "equal"\nfeeds = [3, 3, 5, 5]'
    [outcome] = equiv.prove(policy_file(text, "claim.toml")).outcomes
    assert outcome.scope.domain.text == "(K[i] >= 1 for not raw(i)) and (L[i] >= 2 for raw(i))"


def test_forms_prove_what_counters_cannot_with_lost_sales(policy_file):
    where = "K[i] % Q[i] == 0 and S[i] % Q[i] == 0"
    text = f'a = "ek"\nb = "gks"\nexpect = "equal"\nwhere = "{where}"\nstages = 2\nbatch = "any"\n'
    claim = policy_file(text + "lost_sales = true", "claim.toml")
    assert equiv.prove(claim).exit_code == equiv.verify(claim).exit_code == 0
    assert "For this method also" in Path(claim).with_suffix(".proof.md").read_text()


@pytest.mark.parametrize(
    ("a", "b", "options", "region"),
    [
        ("iks", "ks", {"saturated": True}, "true"),
        ("ek", "bss", {"lost_sales": True}, "K[i] >= sum(S[k] for i <= k <= N) for i <= N"),
    ],
)
def test_exact_regions_for_every_length(a, b, options, region):
    assert str(equiv.check(a, b, stages="all", **options).regions["equal"]) == region


def test_a_limit_on_the_backlog_makes_no_false_necessity():
    """Where demand waits, ek is never bss. The room for demands caps the work in its place."""
    request = Request.of(["ek", "bss"], max_backlog=1)
    enough, too_many = (parse(f"K[i] >= sum(S[k] for k >= i) + {n}") for n in (1, 2))
    induction = Induction(request, 1)
    assert induction.forces(["a_dominates"], enough)
    assert not induction.forces(["a_dominates"], too_many)


def test_a_rule_may_name_a_stage_and_its_supplier(policy_file):
    arcs = '"demand -> order[N]", "finish[i] -> order[i] : K[i]", "order[i] -> enter[i]"'
    paired = policy_file(
        f'stations = ["order"]\nstock = "S[i]"\n'
        f'arcs = [{arcs}, "order[i] -> order[j] for next(j) == i"]'
    )
    assert equiv.check(paired, "gks", stages="all", expect="equal").exit_code == 0
    assert equiv.check(paired, "ek", stages="all", expect="equal").exit_code == 1
