"""--help is enough to work from: its sample files are valid, and its examples run."""

import re
import shlex
from pathlib import Path
from textwrap import dedent

import pytest

import equiv
from equiv.cli.main import program

SAMPLE = re.compile(r"^  A .* as (\w+\.\w+):\n((?:    .*\n)+)", re.MULTILINE)
EXAMPLE = re.compile(r"^    equiv (.*)", re.MULTILINE)


@pytest.fixture
def help_of(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    return lambda *name: command(*name, "--help").out


def test_help_fits_a_plain_console(help_of):
    for text in (help_of(), *map(help_of, program.commands)):
        assert text.isascii()
        assert max(map(len, text.splitlines())) < 80


@pytest.mark.parametrize("name", program.commands)
def test_examples_run_on_the_samples(name, help_of, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = dict(SAMPLE.findall("".join(map(help_of, ("classify", "prove", "design")))))
    assert samples.keys() == {"mine.toml", "claim.toml", "line.csv", "line.toml"}
    for file, text in samples.items():
        Path(file).write_text(dedent(text))
    if name == "verify":
        command("prove", "claim.toml")
    # Each policy of the catalogue costs a comparison or more, and tells nothing of the example.
    few = tuple(each for each in equiv.list_policies() if each.name in ("bss", "ks"))
    monkeypatch.setattr("equiv.families.known.in_groups", lambda *_: few)
    monkeypatch.setattr("equiv.families.classify.list_policies", lambda: few)
    text = help_of(name)
    examples = EXAMPLE.findall(text)
    assert examples
    for example in examples:
        outcome = command(*shlex.split(example), *["--jobs=1"] * ("--jobs" in text))
        assert outcome.code == 0, (example, outcome)
