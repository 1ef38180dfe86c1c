"""Text as people type it is read, or refused with the way to write it."""

import shlex

import pytest

import equiv
from tests.support.commands import assert_refused

LINE = "[[stage]]\nmachines = [{ mean = 2 }]\n"
EVAL = "eval ks --rate 1,1 --demand 0.3"
CLAIM = 'a = "%s"\nb = "ks"\nexpect = "equal"\nstages = 2\n'


@pytest.mark.parametrize(
    ("typed", "remedy"),
    [
        (f"{EVAL} --set K=2 --demand 0,5", "without a comma: 0.5"),
        (f"{EVAL} --set K=2 --demand 0.1–0.4", "0.1..0.4"),
        (f"{EVAL} --set K=2 --rate '1;2'", "write 1,2"),
        (f"{EVAL} --set 'K=3;4'", "write 3,4"),
        (f"{EVAL} --set 'K=3 4'", "write 3,4"),
        (f"{EVAL} --set K=1-8", "1..8"),
        (f"{EVAL} --set K=1–8", "1..8"),
        (f"{EVAL} --set K=3.0", "write 3"),
        (f"{EVAL} –set K=3", "write --set"),
        ("check ks ek —json", "write --json"),
        ("check ks ek –n 3", "write -n"),
        ("check ks –-json", "write --json"),
        ("check ks ek --set 'K=3;4'", "write 3,4"),
        ("check ks ek -n 3.0", "write 3"),
        ("check ks ek --where 'K[1] – 1 >= S[1]'", "write a plain -"),
        ("check ks ek --where 'K[1] >= 3.0'", "write 3"),
        ("check ks ek --where 'K[1] > 1; K[2] > 1'", "'and'"),
    ],
)
def test_a_slip_gets_its_remedy(typed, remedy, command):
    assert_refused(command(*shlex.split(typed)), remedy)


@pytest.mark.parametrize(
    ("path", "remedy"),
    [
        (r"C:\Users\me\mine.toml", "'single quotes'"),
        (r"policies\mine.toml", "'single quotes'"),
        (r"folder\new.toml", "'single quotes'"),
        (r"policies\\mine.toml", "write / between folders"),
    ],
)
def test_a_windows_path_in_a_claim(path, remedy, policy_file, command):
    assert_refused(command("prove", policy_file(CLAIM % path, "claim.toml")), remedy)


def test_notepad_adds_an_ending(policy_file, command):
    path = policy_file(LINE, "line.toml.txt")
    assert equiv.load_line(path).machines[0].mean == 2
    outcome = command("eval", "ks", "--saturated", "--line", path.removesuffix(".txt"))
    assert_refused(outcome, "there is 'line.toml.txt'")


@pytest.mark.parametrize(
    ("value", "remedy"), [("2,5", "decimal point"), ("45 s", '"45 s"'), ("–1", "plain -")]
)
def test_a_slip_in_toml(value, remedy, policy_file):
    with pytest.raises(equiv.InputError, match=remedy):
        equiv.load_line(policy_file(LINE.replace("2", value)))
