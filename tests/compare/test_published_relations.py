"""Relations from the literature, each derived afresh from the catalogue's files."""

import pytest

import equiv
from tests.support.meaning import INF, evaluate, grid
from tests.support.regions import assert_region, assert_regions_read_back

ENOUGH_ECHELON_CARDS = "a.K[i] * Q[i] >= sum(b.K[k] * Q[k] for i <= k <= N) for i <= N"
QR = ("installation_qr", "echelon_qr")


@pytest.mark.parametrize("stages", [3, 4, 8])
def test_extended_kanban_dominates_generalized_kanban(stages):
    result = equiv.check("gks", "ek", stages=stages)
    assert result.verdict == "b_dominates"
    assert result.regions["equal"].text == "K[i] == S[i] for i < N"
    assert result.regions["a_dominates"] == result.regions["equal"]
    clauses = (f"K[{i}] == S[{i}]" for i in range(1, stages))
    assert str(result.regions["equal"]) == " and ".join(clauses)


def test_with_infinite_cards_they_are_equal_around_one_free_stage():
    result = equiv.check("gks", "ek", stages=4, infinite=True)
    assert result.verdict == "b_dominates"
    for values in grid(4, K=(2, 3, INF), S=(1, 2)):
        cards, stock = values["K"], values["S"]
        expected = any(cards[:m] == stock[:m] and set(cards[m + 1 :]) <= {INF} for m in range(4))
        assert evaluate(str(result.regions["equal"]), values) == expected


@pytest.mark.parametrize("stages", [3, 5])
@pytest.mark.parametrize(
    ("a", "b", "infinite", "equal"),
    [
        ("gks", "ks", False, "K[i] == S[i] for i <= N"),
        ("gks", "bss", True, "K[i] == inf for i <= N"),
        ("ks+bss", "ek", True, "true"),
        ("ek+conwip", "eck", False, "true"),
        ("echelon", "conwip", False, "K[1] == C and (K[i] >= C for i > 1)"),
        ("hybrid", "conwip", False, "K[i] >= C for i < N"),
    ],
)
def test_where_policies_are_equal(a, b, infinite, equal, stages):
    assert equiv.check(a, b, stages=stages, infinite=infinite).regions["equal"].text == equal


def test_different_card_counts_can_behave_alike():
    result = equiv.check("gks", "gks", values={"S": [1, 3], "a.K": [9, 2], "b.K": [3, 2]})
    assert (result.verdict, result.method) == ("equal", "numeric")
    assert equiv.check("echelon", "conwip", values={"K": [3, 5], "C": 3}).verdict == "equal"


def test_one_server_hides_a_cap_on_work_in_process():
    assert equiv.check("bss+wip", "bss").regions["equal"].nowhere
    assert equiv.check("bss+wip", "bss", servers=1).verdict == "equal"
    assert_region("bss+wip", "bss", "equal", "W[2] >= 2", servers="1,2,1")


@pytest.mark.parametrize("batch", ["any", "6,2,1"])
def test_installation_kanban_may_start_with_whole_batches_of_stock(batch, policy_file):
    stocked = policy_file(
        'stock = "P[i] * Q[i+1]"\n'
        'assume = ["K[i] * Q[i] >= P[i] * Q[i+1]"]\n'
        'arcs = ["leave[i] -> enter[i] : K[i] * Q[i] - P[i] * Q[i+1]"]\n'
    )
    assert equiv.check(stocked, "ik", batch=batch).verdict == "equal"


@pytest.mark.parametrize("batch", ["1,1,1", "4,2,1", "6,2,1", "4,4,2", "3,3"])
def test_echelon_dominates_installation_kanban_given_as_many_cards(batch):
    options = {"batch": batch, "independent": True}
    assert_region("echelon", "ik", "a_dominates", ENOUGH_ECHELON_CARDS, **options)


def test_that_many_cards_suffice_for_all_batch_sizes():
    result = equiv.check("echelon", "ik", batch="any", where=ENOUGH_ECHELON_CARDS)
    assert (result.verdict, result.scope.batch) == ("a_dominates", None)


def test_a_refutation_for_all_batch_sizes_names_some():
    result = equiv.check("ks", "ik", batch="any")
    [witness] = result.witnesses
    single = equiv.check("ks", "ik", batch=witness.batch, values=witness.parameters)
    assert result.verdict == single.verdict == "b_dominates"
    assert max(witness.batch) > 1


@pytest.mark.parametrize("batch", ["4,2", "6,2,1", "any"])
def test_axsater_and_rosling_installation_stock_is_an_echelon_stock_policy(batch):
    result = equiv.check(*QR, independent=True, batch=batch, stages=2 if batch == "any" else None)
    mapping, sizes = result.matches["a"].mapping, result.scope.batch or (6, 3)
    assert result.matches["a"].always
    assert all(f"{name} = " in equiv.to_text(result) for name in mapping)
    for values in grid(len(sizes), a_R=(-1, 0, 3)):
        image = {name: evaluate(text, values, Q=sizes) for name, text in mapping.items()}
        assert equiv.check(*QR, batch=sizes, values=values | image).verdict == "equal"


def test_the_converse_fails_when_the_last_stage_has_batches():
    match = equiv.check(*QR, independent=True, batch="4,2").matches["b"]
    assert not match.always
    for values in grid(2, a_R=range(-2, 8)):
        assert equiv.check(*QR, batch="4,2", values=values | match.unmatched).verdict != "equal"
    assert equiv.check(*QR, batch="4,2", values=match.unmatched).regions["equal"].nowhere


def test_the_converse_holds_when_it_has_none():
    assert equiv.check(*QR, independent=True, batch="4,1").matches["b"].always


@pytest.mark.parametrize("batch", ["4,2,1", "3,3"])
def test_regions_have_no_divisibility_condition_that_they_can_do_without(batch):
    result = equiv.check("echelon", "ik", independent=True, batch=batch)
    assert not any(sign in str(each) for each in result.regions.values() for sign in ("%", "//"))


@pytest.mark.parametrize(
    ("a", "b", "options"),
    [
        ("gks", "ek", {"infinite": True}),
        ("gks", "ks", {}),
        ("gks", "ek", {"independent": True, "stages": 2}),
        ("gks", "ek", {"batch": "4,2"}),
        ("hybrid", "echelon", {"servers": 1, "infinite": True, "stages": 2}),
        ("loops", "conwip", {}),
        ("echelon", "ik", {"independent": True, "batch": "any", "stages": 2}),
        (*QR, {"independent": True, "batch": "4,2"}),
    ],
)
def test_printed_regions_read_back(a, b, options):
    assert_regions_read_back(equiv.check(a, b, **options), a, b, **options)
