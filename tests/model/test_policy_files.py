"""Policy files: what they can say, how they may be saved, and how faults are reported."""

import codecs
import re
from pathlib import Path

import pytest

import equiv
from equiv.model.catalogue import in_groups
from equiv.model.policy import GROUPS
from equiv.runtime import limits
from tests.support.commands import assert_refused

KANBAN = 'arcs = ["leave[i] -> enter[i] : K[i]"]\n'
NAMES = "bss conwip echelon echelon_qr eck ek gks hybrid ik installation_qr ks loops wip"
TITLED = """# Kanban généralisé
title = "Kanban généralisé"
stations = ["order"]
stock = "S[i]"
arcs = [
  "demand -> order[N]",
  "order[i+1] -> order[i] for i < N",
  "finish[i] -> order[i] : K[i]",
  "order[i] -> enter[i]",
]
[parameters]
K = { min = 1, infinite = true }
S = {}
"""


def test_the_catalogue_is_complete():
    assert " ".join(policy.name for policy in in_groups("classic")) == NAMES
    assert [len(in_groups(group)) for group in GROUPS] == [13, 2, 6, 3]
    assert len(equiv.list_policies()) == 24


@pytest.mark.parametrize("policy", equiv.list_policies(), ids=lambda policy: policy.name)
def test_a_copy_of_a_catalogue_file_is_the_same_policy(policy, policy_file):
    assert policy.title and re.search("Our reading of|Defined as in", policy.source)
    assert re.search("freed|no cards", policy.about)
    counts = [each for each in policy.parameters if each.name not in policy.stage_parameters]
    assert all(each.about.endswith(("in parts", "in batches")) for each in counts)
    assert all(equiv.load(alias.upper()).name == policy.name for alias in policy.aliases)
    copy = policy_file(Path(policy.path).read_text(encoding="utf-8"))
    values = dict.fromkeys(policy.stage_parameters, 1)
    plants = [{"feeds": "3,3"}, {"batch": (4, 2)} if policy.group == "classic" else {"stages": 2}]
    for plant in plants:
        assert equiv.check(copy, policy.name, values=values, **plant).verdict == "equal"


@pytest.mark.parametrize(
    "content",
    [
        TITLED.encode("utf-8-sig"),
        TITLED.replace("\n", "\r\n").encode(),
        TITLED.replace("\n", "\r").encode(),
        TITLED.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + TITLED.encode("utf-16-be"),
        TITLED.encode("utf-16-le"),
        TITLED.encode("utf-16-be"),
        TITLED.encode("cp1252"),
    ],
    ids=["mark", "crlf", "cr", "utf-16", "big-endian", "bare-le", "bare-be", "code-page"],
)
def test_encodings_read_as_a_clean_file_does(content, policy_file):
    clean = equiv.load(policy_file(TITLED))
    assert equiv.load(policy_file(content)) == clean
    assert clean.title == "Kanban généralisé"


def test_a_letter_whose_second_byte_is_a_backslash_does_not_break_a_file(policy_file):
    path = policy_file(f'title = "かんばん表"\n{KANBAN}'.encode("cp932"))
    assert equiv.load(path).title == "かんばん表"


@pytest.mark.parametrize(
    ("content", "same_as"),
    [
        ('stock = ["0 for i < N", "C for i == N"]\narcs = ["leave[N] -> enter[1]"]', "conwip"),
        ('stock = "K[i]"\narcs = ["enter[i+1] -> enter[i]"]', "ks"),
        (KANBAN + "backlog = 4", "ks"),
        ('arcs = ["leave[i] -> enter[i] : K[i]", "leave[i] -> enter[i] : K[i] + 1"]', "ks"),
        ('arcs = ["leave[N] -> enter[1] : C", "finish[i] -> enter[i] : inf"]', "conwip"),
        ('stages = 2\narcs = ["leave[1] → enter[1] : K1", "leave[2] → enter[2] : K_2"]', "ks"),
        ('arcs = ["leave[j] -> enter[i] : K[i,j] for j >= i"]', "loops"),
    ],
)
def test_other_ways_to_write_a_policy(content, same_as, policy_file):
    assert equiv.check(policy_file(content), same_as).verdict == "equal"


def test_a_backlog_shifts_only_what_demands_release(policy_file):
    late = policy_file('backlog = 2\nstock = "S[i]"\narcs = ["demand -> enter[i] : 2"]')
    assert equiv.check(late, "bss").verdict == "equal"


def test_a_path_may_hold_a_plus_sign_and_be_composed(policy_file):
    path = policy_file(KANBAN, "a+b.toml")
    assert equiv.check(f"{path}+bss", "ek").verdict == "equal"


def test_composed_policies_keep_their_own_stations():
    assert equiv.check("gks+installation_qr", "installation_qr+gks", stages=2).verdict == "equal"
    assert equiv.check("gks+gks", "gks").verdict == "equal"


BAD_FILES = {
    "empty": ("", "mine.toml: the file is empty"),
    "only a comment": ("# nothing\n", "mine.toml: the file is empty"),
    "malformed": ('name = "x"\narcs = ["demand -> enter[i]]\n', "mine.toml:2: not valid TOML"),
    "curly quotes": ("arcs = [“demand -> enter[i]”]", "use straight quotes"),
    "fenced": (f"```toml\n{KANBAN}```", "remove the ``` lines"),
    "binary": (b"\x00\x00\x00\x01\xff\xfe\x00", "not a text file"),
    "no arcs": ('name = "x"', "'arcs' is missing"),
    "key": ('\narks = ["demand -> enter[i]"]', ":2: unknown key 'arks'; did you mean 'arcs'?"),
    "key of a parameter": (KANBAN + "[parameters]\nK = { mn = 1 }", ":3: unknown key 'mn'; did"),
    "key below the table": ("[parameters]\n" + KANBAN, ":2: 'arcs' must stand above"),
    "event": ('arcs = [\n"demand -> entre[i]"]', ":2: unknown event 'entre'; did you mean 'enter'"),
    "parameter": (KANBAN + "[parameters]\nk = {}", ":1: unknown parameter 'K'; did you mean 'k'"),
    "holds back a process": (
        'arcs = [\n"demand -> enter[i]",\n"leave[1] -> finish[3]"]',
        ":3: the arc leave[1] -> finish[3] is outside the class of pull policies: control can",
    ),
    "holds a machine": ('arcs = ["demand -> finish[i]"]', ":1: the arc demand -> finish[1] is"),
    "negative tokens": (
        'stages = 1\narcs = ["leave[i] -> enter[i] : K[i] - S[i]"]',
        ":2: the tokens on leave[1] -> enter[1] can be negative: K[1] - S[1] is -1 at K=0 S=1",
    ),
    "negative as written": (
        'arcs = ["leave[1] -> enter[1] : C - 1"]',
        ":1: the tokens on leave[1] -> enter[1] can be negative",
    ),
    "negative stock": (KANBAN + "stock = -1", ":2: the stock of stage 1 can be negative"),
    "fraction": (KANBAN + "stock = 1.5", ":2: 'stock' needs a whole number, or an expression"),
    "stock too short": (
        KANBAN + "stock = [1, 2]\nstages = 3",
        ":2: 'stock' has 2 values, but N = 3",
    ),
    "never live": (
        'arcs = ["leave[i] -> enter[i]"]',
        "live: the cycle enter[1] -> finish[1] -> leave[1] -> enter[1] holds",
    ),
    "cycle of stations": (
        'stations = ["u", "v"]\narcs = ["u[1] -> v[1]", "v[1] -> u[1]", "demand -> enter[i]"]',
        ":2: mine is not live: the cycle u[1] -> v[1] -> u[1] holds no token",
    ),
    "beyond the line": ('arcs = ["leave[i+1] -> enter[i] : 1"]', ":1: leave[4] does not exist"),
    "two shapes": ('arcs = ["leave[i] -> enter[i] : K[i] + K"]', "another number of subscripts"),
    "format": ("format = 3\n" + KANBAN, ":1: format 3 is unknown"),
    "stages": (f"stages = {10**9}\n" + KANBAN, ":1: a line has from 1 stage to the limit of 200"),
    "size": (KANBAN + "#" * limits.FILE_BYTES, "over the limit of 1,000,000 bytes"),
    "nesting": ("arcs = " + "[" * 5000, ":1: the file nests deeper than the limit of 50"),
}


@pytest.mark.parametrize("fault", BAD_FILES)
def test_a_bad_file_is_refused_with_its_line(fault, policy_file, command):
    content, message = BAD_FILES[fault]
    path = policy_file(content)
    assert_refused(command("check", path, path), path, message)
    assert_refused(command("show", path), path, message)


def test_an_error_names_the_same_line_in_any_encoding(policy_file, command):
    content = TITLED.replace("finish", "finnish").replace("\n", "\r\n").encode("utf-16")
    assert_refused(command("show", policy_file(content)), "mine.toml:8: unknown event")


def test_the_other_policys_assumption_does_not_excuse_negative_tokens(policy_file, command):
    careless = policy_file('stock = "S[i]"\narcs = ["leave[i] -> enter[i] : K[i] - S[i]"]')
    assert_refused(command("check", careless, "ek"), "can be negative")


def test_a_value_below_its_minimum_is_refused_before_it_divides(policy_file, command):
    path = policy_file('arcs = ["leave[N] -> enter[1] : 6 // C"]\n[parameters]\nC = { min = 1 }')
    assert_refused(command("check", path, "conwip", "--set", "C=0"), "C cannot be 0")
