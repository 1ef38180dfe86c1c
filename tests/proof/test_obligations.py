"""The checker's problems, written out and swept, against plain numbers at single settings.

A problem that lacks a solution where the numbers show one would let a false claim be proved.
"""

import json
import math
import random
from itertools import product

import pytest

import equiv
from equiv import clock
from equiv.model.conditions import holds
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.model.terms import Setting
from equiv.oracle.dijkstra import NumericForms
from equiv.oracle.marking import Marking
from equiv.proof.trusted.line import OutsideSweep
from equiv.proof.trusted.translation import Translation
from tests.support.unrolling import satisfiable_at

PARAMETERS = {
    "K": "{ min = 1, infinite = true }",
    "C": "{ min = 0, infinite = true }",
    "S": "{}",
    "L": "{}",
}
KANBAN, CONWIP = "leave[i] -> enter[i] : K[i]", "leave[N] -> enter[1] : C"
# L[N] is not in use.
PLAIN = {"arcs": [KANBAN, CONWIP, "demand -> enter[i] : L[i] for i < N"], "stock": "S[i]"}


@pytest.fixture
def request_of(policy_file):
    def policy(design, name):
        if isinstance(design, str):
            return design
        keys = {"arcs": design} if isinstance(design, list) else dict(design)
        parameters = PARAMETERS | keys.pop("parameters", {})
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        lines += ['stations = ["order", "gate"]', "[parameters]"]
        lines += [f"{name} = {table}" for name, table in parameters.items()]
        return policy_file("\n".join(lines), f"{name}.toml")

    def build(*designs, **options):
        return Request.of(list(map(policy, designs, "ab")), **options)

    return build


def candidates(question, count=40):
    """Small values, which now and then break a minimum or differ from what is set."""
    chance = random.Random(question.stages)
    for _ in range(count):
        top = chance.choice([1, 2, 3, 5]) + max(question.batch or [3]) - 1
        values = {
            var: math.inf
            if var.infinite and chance.random() < 0.2
            else chance.randint(var.positive, top)
            for var in question.variables
        }
        values |= question.fixed
        size = 1
        for var in reversed(question.free_batches):
            values[var] = size = size * chance.randint(1, 2)
        others = [var for var in question.variables if var.name != "Q"]
        if others and chance.random() < 0.3:
            var = chance.choice(others)
            values[var] = chance.randint(var.positive - 1, 2)
        yield values


def pinned(question, values):
    """Entries that are not in use get a value that no condition would let pass."""
    stages = range(1, question.stages + 1)
    every = ((v.family, at) for v in values for at in product(stages, repeat=len(v.at)))
    return dict.fromkeys(every, -9) | {(v.family, v.at): value for v, value in values.items()}


def is_stated(question, values):
    as_set = all(values[var] == value for var, value in question.fixed.items())
    # Terms are simplified on the strength of these bounds.
    signed = all(value >= var.positive for var, value in values.items())
    return as_set and signed and holds(question.stated, Setting(values))


def forms_if_running(question, values):
    forms = [NumericForms(Marking.of(side.net, Setting(values))) for side in question.sides]
    for side, each in zip(question.sides, forms, strict=True):
        unbounded = any(values[var] == math.inf for var in side.guarded)
        if each.short_cycle() or (unbounded and not each.controlled):
            return None
    return forms


def assert_solved_where(problem, question, judged, most=5):
    """`judged` pairs settings with whether a solution must exist. Some of each kind are tried."""
    tried = [
        each for truth in (True, False) for each in [j for j in judged if j[1] == truth][:most]
    ]
    settings = [pinned(question, values) for values, _ in tried]
    found = satisfiable_at(problem, question.stages, settings)
    for setting, (_, truth), answer in zip(settings, tried, found, strict=True):
        assert answer == truth, (question.stages, "swept" * problem.swept, setting)


def lines_of(request, lengths, swept=True):
    """Each question that can be posed, with its translations."""
    sweep = [Translation(request, None)] if swept and not request.implied_stages() else []
    for stages in [request.implied_stages()] if request.implied_stages() else lengths:
        translations = [Translation(request, stages), *sweep]
        try:
            question = pose_at(request, stages)
        except equiv.InputError:
            question = None
        for each in translations:
            assert satisfiable_at(each.ill_posed(), stages, [{}]) == [question is None], stages
        if question:
            yield question, translations


def assert_same_settings(request, swept=True):
    for question, translations in lines_of(request, (1, 2, 4), swept):
        judged = [(values, is_stated(question, values)) for values in candidates(question)]
        for each in translations:
            assert_solved_where(each.line.problem("true"), question, judged)


CONDITIONS = [
    "K[1] > C or K[N] < C",
    "K[i] != C",
    "K[N] == C",
    "not (S[i] <= 1 and i > 1)",
    "0 < S[i] <= K[i] for i != 2",
    "K[1] - C >= 1",
    "-K[1] < 1 - C",
    "C == inf or K[1] + inf <= K[N]",
    "2 * K[1] + 0 * C + S[1] * -3 >= N - 2",
    "min(K[1], C, 3) >= max(S[1], S[N]) + 1",
    "max(K[N], C) <= min(inf, 3, K[1] + 1)",
    "max(K[1], 1) > max(K[1] + 0 * C, C)",
    "K[1] // 2 >= S[1] % 3 + C % 2",
    "(S[1] - 3) // -2 + (S[N] - 1) % -3 == 0",
    "S[1] // 1 + S[N] % 1 + S[1] // -1 + S[N] == 7 // 2 - 7 % 4 + -1 // 3 + 2",
    "S[i] >= Q[i] + Q[i+1] - i",
    "i + S[i] > N - 1 or 2 * i <= N",
    "N - i >= 1 or S[i] > 0",
    "N > 1 and S[1] > 0",
    "K[i] >= K[i+1] for i < N",
    "K[i] >= K[i-2] for i > 2",
    "K[2] >= K[N-1]",
    "K[i] + S[i] >= K[N]",
    "not (S[i] > 0 for i > 1)",
    "S[1] == 0 or (K[i] > 1 for i <= N)",
    "S[i] == 0 or (K[k] > 1 for k > i)",
    "S[i] == 0 or (K[i] > 1 for i > 1)",
    "not (C > 1 for N > 1)",
    "not ((S[k] > 0 for k > 1) for N > 1)",
    "S[i] == 0 or (K[i] > 1 for N > 1)",
    "sum(S[k] for k <= N) >= N",
    "sum(K[k] for k >= i) > C",
    "sum(K[k] for k > i) <= C + 2",
    "sum(S[k] for k <= i) >= i",
    "sum(S[k] for i - 1 > k) < 2",
    "sum(S[k] for i + 2 <= k < N + 1) < 2",
    "sum(S[k] for k >= i - 2 and k != 2) > 1",
    "sum(S[k] for 1 < k <= i + 1) > 1 or N == 1",
    "sum(k for k >= i) > S[i]",
    "sum(S[i] for i < N) >= S[i]",
    "sum(C for N > 1) + sum(0 for k > 1) < 2",
    "sum(sum(S[m] for m >= k) for k > i) <= 4",
    "min(K[k] for k > i) > S[i]",
    "min(0 for k > i) < C",
    "max(K[k] for k <= i) <= C + 1",
    "max(S[k] - 2 for k >= i) < 0",
    "sum(S[k+1] for k < i) < 3",
    "sum(S[k-1] for k > i) < 3",
    "sum(S[k+1] for k <= i) < 3 for i < N",
    "sum(S[k-1] for k >= i) < 3 for i > 1",
    "sum(S[k+1] for k <= N) > 0 for N > 4",
    "S[max(N, 1)] > S[min(N + 1, 1)]",
    "min(0 for k >= 1) == 0",
    "i == 1 and not (S[k] > 0 for k > i) or i > 1 and (S[k] > 0 for k > i)",
    "(S[2 * N - 2] > 0 for N == 2) and (S[N - 2] > 0 for N > 2)",
    "S[i] > 0 and K[j] > 1",
    "((K[k] > 1 for k > i) for i > 1)",
    "((S[k] > 0 for k > 1) for N > 2)",
    "not (C > 1 and S[1] > 0 for N > 1)",
    "(S[k] > 0 for k > 1) or (K[k] > 1 for k > 1)",
    "sum(S[k] for k <= i) <= sum(S[k] for k >= i) + 3",
    "sum(S[k+1] for k < N) < 3",
    # A conjunct with an index is skipped from where it meets an entry that is not in use.
    "1 <= L[i] <= C",
    "L[i] > 0 and S[i] > 0 for i >= 1",
    "L[i] + S[i+1] > 1",
    "L[i] + sum(S[k+1] for k <= i) > 1",
    "S[i] > 1 or (L[k] > 0 for k >= i)",
    "S[i] > 0 or (L[N] > 0 for N > 0)",
    "sum(L[k] for k < i) <= 2",
    # On some lines these are errors.
    "L[N] > 0",
    "S[3] > 0",
    "S[i+1] + L[i] > 0",
    "S[i-1] > 0 for i < N",
    "S[4 - N] > 0 and S[1] < 0",
    "S[1] >= Q[3]",
    "S[1] >= Q[N - 1]",
    "sum(S[k+1] for k <= i) < 3 for i > 2",
    "sum(S[k-1] for k >= i) < 3 for i < N - 1",
    "sum(S[k+2] for k < i) < 3 for N > 1",
    "sum(S[k-2] for k > i) < 3 for N > 1",
    "sum(L[k] for k <= N) > 0 for N > 2",
    "sum(S[k+1] for k <= N) > 0 for i > 2",
    "max(S[k] for k < 4 - N) > 0",
    "max(S[k] for k > 1) < max(S[k] for k >= 1)",
]


@pytest.mark.parametrize("where", CONDITIONS)
def test_a_condition_admits_the_right_settings(request_of, where):
    assert_same_settings(request_of(PLAIN, where=where, infinite=True))


@pytest.mark.parametrize(
    "where",
    [
        "K[i] >= K[j] for i < j",
        "S[j] > 0 or (K[i] > 1 for k > 1)",
        "sum(S[k] for i <= k < j) <= 3",
        "sum(S[k] + K[i] for k > 1) >= C",
        "sum(S[k] + S[m] for k < m) <= 9",
        "sum(S[k] for i <= k <= i + 1) <= 3",
        "sum(S[k] for k == i) <= 1",
        "sum(S[k] for k != i) <= 3",
        "sum(S[k] for 2 * k >= i) <= 3",
        "sum(S[k] for k > i or k == 1) <= 3",
        "sum(S[k] for not k < i) <= 3",
        "S[i + 201] > 0 for i + 201 <= N",
        "S[N + 1 - i] <= K[i]",
        "S[(N + 1) // 2] > 0",
        "S[i] // i <= 1",
    ],
)
def test_what_no_sweep_can_say_is_refused_and_still_holds_at_one_length(request_of, where):
    request = request_of(PLAIN, where=where, infinite=True)
    with pytest.raises(OutsideSweep):
        Translation(request, None)
    assert_same_settings(request, swept=False)


@pytest.mark.parametrize(
    "where", ["S[i] + 1", "S[i] > (C > 1)", "S[i] > Q", "S[i] // 0 > 0", "S[i] > 1 % 0"]
)
def test_nonsense_on_long_lines_is_refused(request_of, where):
    with pytest.raises(OutsideSweep):
        Translation(request_of(PLAIN, where=f"{where} for i > 9"), None)


@pytest.mark.parametrize(
    "where",
    [
        "S[i] * (S[1] - 1) >= S[N]",
        "S[i] * S[1] <= S[N]",
        "(S[i] - 1) * (S[1] - 2) < 1",
        "(2 - i) * K[i] + 3 >= C",
        "(K[i] - C) * (i - 2) >= -1",
        "(K[i] - C) * (i - 2) <= 0",
        "K[i] * K[N] > 3",
    ],
)
def test_what_a_sweep_assumes_of_a_product_is_true(request_of, where):
    request = request_of(PLAIN, where=where, infinite=True)
    assert_same_settings(request, swept=False)
    question = pose_at(request, 3)
    judged = [(each, True) for each in candidates(question, 150) if is_stated(question, each)]
    assert judged
    assert_solved_where(Translation(request, None).line.problem("true"), question, judged, 20)


@pytest.mark.parametrize(
    "where",
    [
        "K[1] // -2 < -99",
        "(0 - K[1]) // 2 < -99",
        "(0 - K[1]) % 2 == K[1] % -2 == 0",
        "sum(0 - K[k] for k >= 1) < -99",
    ],
)
def test_a_subtracted_infinity_stays_infinite(request_of, where):
    """`check` refuses these, but a sweep can meet them on lines that no check reaches."""
    problem = Translation(request_of("ks", where=where, infinite=True), None).line.problem("true")
    settings = [{("K", (1,)): value} for value in (math.inf, 3)]
    assert satisfiable_at(problem, 1, settings) == [True, False]


def solved(request, settings, stages=1):
    """Whether the sweep admits each setting, which gives one value to all entries of a name."""
    entries = [(), *((stage,) for stage in range(1, stages + 1))]
    pins = [{(name, at): v for name, v in each.items() for at in entries} for each in settings]
    return satisfiable_at(Translation(request, None).line.problem("true"), stages, pins)


def test_a_sweep_knows_of_a_product_its_zeros_and_one_bound(request_of):
    request = request_of(PLAIN, where="(S[1] - 2) * (K[1] - 3) == C - 4")
    triples = list(product(range(-2, 3), range(-2, 3), range(-4, 5)))
    found = solved(request, [{"S": x + 2, "K": y + 3, "C": z + 4} for x, y, z in triples])
    for (x, y, z), admitted in zip(triples, found, strict=True):
        assert admitted == (z == 0 if 0 in (x, y) else min(x, y) < 0 or z >= max(x, y)), (x, y, z)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("endless", ["K[1]", "inf"])
def test_infinity_times_a_factor_takes_its_sign(request_of, sign, endless):
    settings = [{"K": math.inf, "S": 1 + sign * factor} for factor in (-1, 0, 1)]
    for relation, expected in (("== inf", [False, False, True]), ("== 0", [False, True, False])):
        where = f"({sign} * {endless}) * (S[1] - 1) {relation}"
        assert solved(request_of(PLAIN, where=where, infinite=True), settings) == expected


def test_a_symbolic_batch_is_no_smaller_than_the_next(request_of):
    problem = Translation(request_of("ik", batch="any"), None).line.problem("true")
    sizes = [
        {("Q", (1,)): first, ("Q", (2,)): second} for first, second in ((2, 2), (1, 2), (1, 0))
    ]
    assert satisfiable_at(problem, 2, sizes) == [True, False, False]


def test_a_parameter_may_divide_at_one_length(request_of):
    assert_same_settings(request_of(PLAIN, where="S[1] // K[1] == S[N] % K[1]"), swept=False)


def test_lines_that_are_too_short_do_not_count(request_of):
    translation = Translation(request_of("ks", "conwip", where="N != 3 and K[4] > 0"), None, 3)
    for problem in (translation.ill_posed(), translation.overtaken("a", False)):
        assert [satisfiable_at(problem, stages, [{}]) for stages in (2, 3)] == [[False], [False]]


def test_the_legend_says_which_way_a_sum_runs(request_of):
    line = Translation(request_of("bss", where="sum(S[k] for k <= i) > 0"), None).line
    # Stored invariants use these names.
    assert {name: words for name, (words, *_) in line.legend.items()} == {
        "sum 1": "the sum from stage i to N of",
        "sum 2": "the sum from stage 1 to i of",
    }


def test_a_translation_obeys_the_time_limit(request_of):
    request = request_of("ks")
    with pytest.raises(equiv.OutOfTime), clock.limit(0):
        Translation(request, 3)


ASSUMING = {"arcs": [CONWIP, f"{KANBAN} for i < N"]}


@pytest.mark.parametrize(
    ("designs", "options"),
    [
        ([PLAIN], {"values": ["K=2", "K[N]=inf", "L=1", "C=3"]}),
        ([PLAIN], {"values": ["S=0,2,1", "S[1]=1", "S[3]=2"]}),
        (["ks", [CONWIP]], {"values": ["S=1", "K=2"]}),
        (["ik"], {"batch": "any", "where": "K[i] > Q[i+1]"}),
        (
            [{"arcs": ["demand -> enter[i] : k[i]"], "parameters": {"k": "{}"}}],
            {"where": "sum(k[k] for k > 1) < 2"},
        ),
        ([PLAIN, PLAIN], {"values": ["S=1", "b.S=2", "S[N]=0"], "where": "K[i] > S[i]"}),
        ([PLAIN, "ks"], {"independent": True, "where": ["K[1] > 1", "b.K[i] >= S[i]"]}),
        ([PLAIN, "bss"], {"independent": True, "where": "K[i] > S[i]"}),
        (["hybrid", "ks"], {"where": "K[i] > 1"}),
        (["ek", "hybrid"], {"where": "K[i] > 1", "independent": True}),
        ([PLAIN | {"parameters": {"S": '{ min = "i - 1" }', "L": '{ min = "Q[i+2]" }'}}], {}),
        ([ASSUMING | {"assume": ["K[i] > C"]}, "ks"], {}),
        ([ASSUMING | {"assume": ["L[i] > 0 for i > 1"]}], {"where": "L[i] <= C"}),
        ([ASSUMING | {"assume": ["L > 0 for N > 2"]}], {}),
        # The sum is never reached, so no entry of L is in use.
        (
            [ASSUMING | {"assume": ["K[i] > sum(L[k] for k >= i) for i == N"]}],
            {"where": "L[i] > 9"},
        ),
        ([["leave[i] -> enter[i] : K[i-1] for i > 2"]], {"where": "K[i] > 1"}),
        ([["leave[i] -> enter[i] : K[N] + sum(S[k] for k > i) for i == 2"]], {"where": "S[i] > 0"}),
        ([["leave[i] -> enter[i] : K[1] for i > 2"]], {"values": "K=2"}),
    ],
)
def test_files_and_options_admit_the_right_settings(request_of, designs, options):
    assert_same_settings(request_of(*designs, **options))


def test_pairs_of_stages_admit_the_right_settings(request_of):
    loops = {"arcs": ["leave[j] -> enter[i] : K[i,j] for i <= j"]}
    loops["parameters"] = {"K": '{ min = "j - i" }'}
    assert_same_settings(request_of(loops, "ks", values="K=2,1,2", where="K[1,2] > 1"), False)
    assert_same_settings(request_of(loops, "ks", values="K[N]=3"), False)
    assert_same_settings(request_of(loops, values=["K=3", "K[1,N]=2"]), False)
    with pytest.raises(OutsideSweep):
        Translation(request_of(["leave[i] -> enter[i] : K[i,i]"]), None)


@pytest.mark.parametrize(
    "design",
    [
        ["enter[i] -> enter[i+1] : K[i] for i == 3"],
        ["finish[i-1] -> enter[i] : K[i] for i == 3"],
        ["leave[i] -> enter[i-2] : K[i] for i > 1"],
        ["leave[i+1] -> enter[i] : K[i] for i > 2"],
        ["finish[i+1] -> enter[i] : K[i] for i > 2"],
        ["order[i+1] -> enter[i] : K[i] for i > 2"],
        ["leave[i] -> finish[i] : K[i] for i > 2"],
        ["demand -> leave[i] for i > 2"],
        ["demand -> demand for N > 2"],
        {"arcs": [KANBAN], "backlog": "1 for N < 3"},
        {"arcs": [KANBAN], "stock": ["1 for i > 1", "0 for i == 1", "S[i] for i == 3"]},
        {"arcs": [KANBAN], "stock": "K[i] for i > 2"},
        {"arcs": [KANBAN], "backlog": "sum(K[k] for k > 2)"},
        ["demand -> enter[i] : 9 - K[i] for i > 2"],
    ],
)
def test_a_file_that_fails_on_long_lines_is_ill_posed_there(request_of, design):
    posed = [each.stages for each, _ in lines_of(request_of(design, infinite=True), (1, 4))]
    assert posed == [1]


@pytest.mark.parametrize(
    "design",
    [
        ["demand -> enter[i] : S[i] - 1", KANBAN],
        {"arcs": [KANBAN], "stock": "S[i] - 1"},
        {"arcs": [KANBAN], "backlog": "S[N] - 1"},
    ],
)
@pytest.mark.parametrize("stages", [2, None])
def test_a_count_may_rely_on_conditions_not_to_be_negative(request_of, design, stages):
    for where, negative in (("S[i] >= 1", False), ("S[i] >= 1 for i < N", True)):
        problem = Translation(request_of(design, where=where), stages).ill_posed()
        assert satisfiable_at(problem, 2, [{}]) == [negative]


def test_infinity_less_infinity_is_no_count(request_of):
    request = request_of(["demand -> enter[i] : K[i] - C"], where="K[i] >= C", infinite=True)
    assert satisfiable_at(Translation(request, None).ill_posed(), 1, [{}]) == [True]


RING = ["order[i] -> gate[i] : S[i]", "gate[i] -> order[i] : L[i]", "gate[i] -> enter[i]"]
LATE = {"arcs": ["demand -> enter[i] : L[i]"], "stock": "S[i]", "backlog": "C"}
CAP = "finish[i] -> enter[i] : K[i]"
LOOSE = {"parameters": {"K": '{ min = 0, infinite = "controlled" }'}}
PAIRS = [
    ("gks", "ek", {"infinite": True}),
    ("ks", "hybrid", {"infinite": True}),
    ("ks", "conwip", {"servers": 2}),
    ("gks+gks", "ks+bss", {"independent": True, "servers": 1}),
    (LATE, "bss", {}),
    ([*RING, "finish[i] -> order[i] : C"], "wip", {}),
    (["finish[N] -> enter[i] : S[i]"], ["leave[i] -> enter[1] : L[i]"], {}),
    (["leave[i] -> enter[i-1] : S[i] for i > 1"], ["enter[i] -> enter[i] : L[i]", CONWIP], {}),
    (["leave[i] -> enter[i+1] : S[i] for i < N"], ["leave[N] -> enter[N] : C"], {"infinite": True}),
    ({"arcs": ["finish[i] -> enter[i] : S[i]"], "stock": "L[i] for i != 2"}, "ks", {}),
    (LOOSE | {"arcs": ["demand -> enter[i] : K[i]"]}, "conwip", {"infinite": True}),
    (
        LOOSE | {"arcs": ["gate[i] -> enter[i]", KANBAN]},
        ["leave[i] -> enter[1] : C"],
        {"infinite": True},
    ),
    (LOOSE | {"arcs": [f"{CAP} for i < N"]}, [CAP], {"infinite": True}),
    ("gks", "ek", {"batch": "4,2,1"}),
    ("ks", "bss", {"batch": "4,2", "servers": "1,2"}),
    ("ks", "conwip", {"batch": "2,2", "infinite": True}),
    (LATE, "bss", {"batch": "3,3"}),
    ([*RING, "finish[i] -> order[i] : C"], "wip", {"batch": "2,1"}),
    ({"arcs": [KANBAN], "stock": ["S[1]", "3", "0"]}, "gks", {"servers": "1,inf,2"}),
    (
        LOOSE | {"arcs": [*RING[:2], "gate[i] -> enter[i] : 2", "demand -> gate[i] : K[i]"]},
        "bss",
        {"infinite": True, "batch": "2,2"},
    ),
]


@pytest.mark.parametrize(("a", "b", "options"), PAIRS)
def test_lines_run_and_are_overtaken_where_the_numbers_say(request_of, a, b, options):
    for question, translations in lines_of(request_of(a, b, **options), (1, 3)):
        stated = (each for each in candidates(question) if is_stated(question, each))
        lines = [(values, forms_if_running(question, values)) for values in stated]
        for each in translations:
            domain = each.line.problem("true", *each.running())
            assert_solved_where(domain, question, [(v, bool(forms)) for v, forms in lines], 8)
            for leader, order in (("a", 1), ("b", -1)):
                judged = [
                    (values, not NumericForms.dominates(*forms[::order], question.servers))
                    for values, forms in lines
                    if forms
                ]
                assert_solved_where(each.overtaken(leader, leader == "a"), question, judged)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("ik", "echelon"),
        ({"arcs": ["demand -> enter[i] : L[i]"], "stock": "Q[i+1] * S[i]"}, "ik"),
        (["leave[N] -> enter[i] : K[i]", "finish[i] -> enter[i] : 2 * Q[i]"], "echelon"),
    ],
)
def test_symbolic_batches_hide_no_violation(request_of, a, b):
    for question, translations in lines_of(request_of(a, b, batch="any"), (1, 3)):
        stated = (each for each in candidates(question) if is_stated(question, each))
        lines = [
            (values, forms) for values in stated if (forms := forms_if_running(question, values))
        ]
        for each, (leader, order) in product(translations, (("a", 1), ("b", -1))):
            behind = [(v, True) for v, f in lines if not NumericForms.dominates(*f[::order], None)]
            assert_solved_where(each.overtaken(leader, True), question, behind)


@pytest.mark.parametrize("stages", [2, None])
@pytest.mark.parametrize(
    ("design", "options"),
    [
        (["finish[i] -> enter[i] : K[i]"], {}),
        (["finish[i] -> enter[i] : Q[i] + 1"], {}),
        (["finish[i] -> enter[i] : K[i] * Q[i+1]"], {}),
        (["finish[i] -> enter[i] : Q[i] + K[i] * S[i]"], {}),
        (["finish[N] -> enter[1] : K[1]"], {}),
        ({"arcs": ["demand -> enter[i]"], "stock": "S[i]"}, {}),
        ({"arcs": ["demand -> enter[i]"], "stock": "Q[i+2] for i < N"}, {}),
        ("ik", {"servers": 1}),
    ],
)
def test_symbolic_batches_are_refused_where_counts_are_rounded(request_of, design, options, stages):
    with pytest.raises(OutsideSweep):
        Translation(request_of(design, "ik", batch="any", **options), stages).overtaken("a", True)
