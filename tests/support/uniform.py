"""Random policies that treat every stage alike, and conditions that range over stages."""

import json
import tempfile
from pathlib import Path

from hypothesis import strategies as st

import equiv
from equiv.model.policy import Policy
from tests.support.game import Line
from tests.support.meaning import evaluate

# Each rule is a source, a target, tokens and a range.
GROUPS = [
    [("leave[i]", "enter[i]", "K[i]", "")],
    [("leave[i]", "enter[i]", "K[i]", "i < N")],
    [("leave[i]", "enter[i]", "K[i] + S[i]", "i > 1")],
    [("leave[i]", "enter[i]", "C + 1", "i != 2")],
    [("finish[i]", "enter[i]", "K[i]", "")],
    [("finish[i]", "enter[i]", "C", "")],
    [("demand", "enter[i]", "0", "")],
    [("demand", "enter[i]", "S[i]", "")],
    [("demand", "enter[i]", "N - i", "")],
    [("demand", "enter[1]", "C", "")],
    [("leave[N]", "enter[1]", "C", "")],
    [("leave[N]", "enter[1]", "4", "")],
    [("leave[N]", "enter[i]", "K[i]", "")],
    [("leave[N]", "enter[i]", "sum(K[k] for k >= i)", "")],
    [("leave[i]", "enter[1]", "K[i] + i", "")],
    [("finish[N]", "enter[i]", "min(K[i], C) + 1", "")],
    [("leave[i+1]", "enter[i]", "K[i] + K[i+1]", "i < N")],
    [("leave[i]", "enter[i-1]", "2 * K[i-1]", "i > 1")],
    [("finish[i+1]", "enter[i]", "max(K[i], 2)", "i < N")],
    [("leave[i]", "enter[i]", "K[i] + S[i] // 2", "")],
    [
        ("demand", "order[N]", "0", ""),
        ("order[i+1]", "order[i]", "0", "i < N"),
        ("finish[i]", "order[i]", "K[i]", ""),
        ("order[i]", "enter[i]", "0", ""),
    ],
    [
        ("leave[N]", "order[N]", "S[N]", ""),
        ("order[i+1]", "order[i]", "S[i]", "i < N"),
        ("order[i]", "enter[i]", "0", ""),
    ],
    [("enter[i]", "order[i]", "S[i]", ""), ("order[i]", "enter[i]", "0", "")],
    [("finish[i]", "enter[i+1]", "S[i]", "i < N")],
    [("enter[i-1]", "enter[i]", "K[i]", "i > 1")],
    [("finish[1]", "enter[i]", "S[i] + 1", "")],
    [
        ("finish[i]", "order[i]", "S[i]", ""),
        ("order[i]", "leave[i]", "0", "i < N"),
        ("order[i]", "enter[i]", "K[i]", ""),
    ],
]
STOCKS = [("0", ""), ("0", ""), ("S[i]", ""), ("S[i]", "i == N"), ("1", "i < N")]
DEMANDS = [{}, {}, {"max_backlog": 1}, {"max_backlog": 2}, {"saturated": True}]
# Each with the names that it needs.
CONDITIONS = [
    ("true", ""),
    ("true", ""),
    ("K[i] == 1", "K"),
    ("K[i] >= K[i+1] for i < N", "K"),
    ("K[i] >= C", "KC"),
    ("C >= K[i] or i == 1", "KC"),
    ("K[i] == S[i] for i < N", "KS"),
    ("S[i] == 0", "S"),
    ("not (S[i] == 0 for i <= N)", "S"),
    ("C >= sum(2 for k <= N)", "C"),
    ("C <= 4", "C"),
]
PARAMETERS = """
[parameters]
K = { min = 1, infinite = true }
C = { min = 0, infinite = "controlled" }
S = { min = 0 }
"""


def ranged(text, scope):
    return f"{text} for {scope}" if scope else text


def load(design):
    rules, stock, backlog = design
    keys = {
        "stations": ["order"],
        "stock": ranged(*stock),
        "backlog": backlog,
        "arcs": [ranged(f"{s} -> {t} : {count}", scope) for s, t, count, scope in rules],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "uniform.toml")
        path.write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items()) + PARAMETERS)
        return equiv.load(path)


def composed(designs):
    return Policy(tuple(load(each).mechanisms[0] for each in designs))


def line_of(design, values, stages, **plant):
    """The design at one setting, for the referee."""
    rules, (amount, where), backlog = design

    def value(text, i):
        if text.startswith("sum"):
            return sum(values["K"][i - 1 :])
        return evaluate(text or "1", {**values, "i": i, "N": stages})

    def event(text, i):
        if text == "demand":
            return text, stages + 1
        kind, stage = text[:-1].split("[")
        return ("enter", value(stage, i) + 1) if kind == "leave" else (kind, value(stage, i))

    every = range(1, stages + 1)
    arcs = {
        (event(source, i), event(target, i), value(count, i)): None
        for source, target, count, scope in rules
        for i in every
        if value(scope, i)
    }
    stock = tuple(value(amount, i) if value(where, i) else 0 for i in every)
    return Line((1,) * stages, tuple(arcs), stock, backlog, **plant)


def question(chance):
    """Two related designs, and the options to compare them under."""

    def groups():
        return chance.choices(GROUPS, k=chance.randint(1, 2))

    common, stock = groups(), chance.choice(STOCKS)
    designs = [
        (
            [rule for group in (*common[: chance.randint(not extra, 2)], *extra) for rule in group],
            chance.choice([stock, stock, stock, STOCKS[0]]),
            chance.choice([0, 0, 0, 1]),
        )
        for extra in (chance.choice([[], groups()]), groups())
    ]
    names = {name for name in "KCS" if name in repr(designs)}
    where = chance.choice([text for text, needs in CONDITIONS if set(needs) <= names])
    servers = chance.choice([None, None, None, 1, 2])
    options = {"where": where, "infinite": chance.random() < 0.5, "servers": servers}
    return designs, options | chance.choice(DEMANDS)


def questions():
    return st.randoms(use_true_random=True).map(question)


# Each subscript, with the range in which its stage exists.
_NEAR = {"i": "", "i+1": "i < N", "i-1": "i > 1", "1": "", "N": ""}
_FARTHER = {"i+2": "i < N - 1", "i-2": "i > 2", "2": "N > 1", "N-1": "N > 1"}
_TOKENS = ["K[i]", "K[i]", "K[i] + S[i]", "C + 1", "S[i] + 1", "2"]
_WILD_TOKENS = ["S[i]", "C", "0", "min(K[i], C) + 1", "2 * K[i]", "sum(K[k] for k >= i)", "N - i"]
_WILD_TOKENS += ["min(K[j] for j > i)", "max(K[j] for j <= i)"]
_WILD_RANGES = ["", "", "", "i != 2", "i < N", "i % 2 == 0", "3 < i < N - 3", "N > 5"]


def _rule(chance, kinds, wild):
    """An arc between any two events that are in one stage, in neighbours, or at an end."""
    source, target = chance.choice([*kinds, "finish", "leave", "demand"]), chance.choice(kinds)
    near = chance.choices(list(_NEAR), weights=(4, 4, 1, 1, 1))[0]
    ends = chance.choice([(near, "i"), (near, "i"), (near, "i"), ("i", "1")])
    if wild and chance.random() < 0.3:
        ends = chance.choice(
            [(chance.choice(list(_FARTHER)), "i"), ("i", "N"), ("N", "1"), ("1", "N")]
        )
    if source == "demand":
        return source, f"{target}[{ends[1]}]", chance.choice(["0", "S[i]"]), ""
    tokens = chance.choice(_TOKENS + _WILD_TOKENS * wild)
    scope = (_NEAR | _FARTHER)[ends[0]] or (chance.choice(_WILD_RANGES) if wild else "")
    return f"{source}[{ends[0]}]", f"{target}[{ends[1]}]", tokens, scope


def neighbourly(chance, wild=False):
    """The designs of one policy, and options. Only a `wild` one has several, or any option."""
    designs = []
    for _ in range(chance.choice([1, 1, 1, 2]) if wild else 1):
        kinds = chance.choice([["enter"], ["enter", "order"]])
        rules = [_rule(chance, kinds, wild) for _ in range(chance.randint(1, 3))]
        if "order" in kinds:
            rules += [_rule(chance, ["order"], wild), ("order[i]", "enter[i]", "0", "")]
        designs.append((rules, chance.choice(STOCKS), chance.choice([0, 0, 1]) if wild else 0))
    return designs, {"infinite": chance.random() < 0.3, **chance.choice(DEMANDS)} if wild else {}
