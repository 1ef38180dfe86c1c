"""A newcomer is told the next step, and never waits without a sign."""

import io
import os
import re
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import equiv
from equiv.cli import progress
from equiv.render.layout import safe
from tests.support.commands import assert_refused


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("policy", equiv.list_policies(), ids=lambda policy: policy.name)
def test_a_copy_has_the_rules_and_none_of_the_names(policy, command):
    assert command("list", policy.name).out == Path(policy.path).read_text(encoding="utf-8")
    assert command("list", policy.name, "-o", "copy.toml").code == 0
    [copy] = equiv.load("copy.toml").mechanisms
    assert (copy.name, copy.title, copy.aliases, copy.source) == ("copy", "copy", (), "")
    assert (
        equiv.check(
            "copy.toml", policy.name, values=dict.fromkeys(policy.stage_parameters, 1), stages=2
        ).verdict
        == "equal"
    )


def test_a_copy_replaces_nothing(command):
    Path("mine.toml").write_text("arcs = []")
    assert_refused(command("list", "ks", "-o", "mine.toml"), "exists")
    assert Path("mine.toml").read_text() == "arcs = []"
    assert_refused(command("list", "-o", "other.toml"), "name the policy")
    assert_refused(command("list", "ks+bss"), "not one policy of the catalogue")


def test_the_advice_for_saving_a_region_works(command):
    question = ["check", "echelon", "conwip", "-n", "2", "--save", "claim.toml"]
    advice = re.findall(r"--exact \w+", command(*question).err)
    assert len(advice) == 3
    for options in advice:
        saved = command(*question, *shlex.split(options))
        assert saved.code == 0
        assert "equiv prove" in saved.err
    assert "equiv prove" not in command(*question, "--expect", "equal").err


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("stage,takt\n1,2\n", '--column mean="takt"'),
        ("stage,mean,Scrap\n1,2,0.5\n", "equiv eval --help"),
    ],
)
def test_a_first_spreadsheet_is_told_what_to_change(table, advice, command):
    Path("line.csv").write_text(table)
    assert_refused(command("eval", "ks", "--set", "K=1", "--line", "line.csv"), advice)


def test_classify_says_what_counts_as_known(command):
    outcome = command("classify", "bss", "--against", "gks", "--infinite", "-n", "1")
    assert "Known only gks, with infinite parameters" in outcome.prose


def test_a_report_on_one_policy_points_to_the_catalogue(command):
    assert "--catalogue" in command("report", "ks", "--jobs", "1").out


class Console(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.terminal, self.written = terminal, threading.Event()

    def isatty(self):
        return self.terminal

    def flush(self):
        self.written.set()


@pytest.mark.parametrize(
    ("terminal", "counts", "pattern"),
    [
        (True, None, r"(working, \d+ s +\r)+ +\r"),
        (False, (1, 0), r"(1 step, \d+ s\n)+"),
        (False, (2, 3000), r"(2 of about 3,000 steps, \d+ s\n)+"),
    ],
)
def test_a_long_step_shows_signs_of_life(terminal, counts, pattern, monkeypatch):
    monkeypatch.setattr(sys, "stderr", console := Console(terminal))
    monkeypatch.setattr(progress, "_TERMINAL_PAUSE", 0.01)
    monkeypatch.setattr(progress, "_LOG_PAUSE", 0.01)
    with progress.progress("step", estimated=True) as report:
        if counts:
            report(*counts)
        assert console.written.wait(60)
    assert re.fullmatch(pattern, console.getvalue())


def test_an_ascii_console_gets_ascii():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    for arguments in (["list", "ks", "-o", "ü.toml"], ["list", "ü"]):
        program = [sys.executable, "-m", "equiv", *arguments]
        done = subprocess.run(program, env=environment, capture_output=True)
        assert b"\\xfc" in done.stdout + done.stderr


def test_a_name_from_an_ascii_locale_is_put_together_again():
    assert safe("\udcc3\udcbc \udcff \udcc2\udc9b") == "ü \\xff \\x9b"
