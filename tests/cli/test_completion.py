"""Shell completion, through the script that bash loads."""

import os
import shlex
import shutil
import subprocess
import sys

import click
import pytest
from click.shell_completion import ShellComplete

from equiv.cli.main import program


def offers(line):
    *words, typed = line.split(" ")
    items = ShellComplete(program, {}, "equiv", "").get_completions(words, typed)
    return [each.value if each.type == "plain" else f"<{each.type}>" for each in items]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("ch", ["check"]),
        ("check --ex", ["--expect", "--exact"]),
        ("check --expect a", ["a_dominates"]),
        ("check g", ["<file>", "gks", "general_blocking", "good.toml"]),
        ("check gks mi", ["<file>"]),
        ("check ks+b", ["<file>", "ks+bss", "ks+bas", "ks+bbs"]),
        ("show ks+go", ["<file>", "ks+good.toml"]),
        ("design ks con", ["<file>", "conwip"]),
        ("classify ks --against h", ["<file>", "hybrid"]),
        ("list g", ["gks", "general_blocking"]),
        ("explore -o ", ["<dir>"]),
    ],
)
def test_offers(line, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.toml").touch()
    assert offers(line) == expected


def test_every_argument_and_every_path_completes():
    for command in program.commands.values():
        for each in command.params:
            if isinstance(each, click.Argument) or each.metavar in ("FILE", "FOLDER", "POLICY"):
                assert each.shell_complete(click.Context(command), ""), (command, each)


@pytest.mark.skipif(os.name != "posix" or not shutil.which("bash"), reason="needs bash")
def test_the_line_in_the_help_works_in_bash(command, tmp_path):
    [line] = [each for each in command("--help").out.splitlines() if "bash_source" in each]
    launcher = tmp_path / "equiv"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m equiv "$@"\n')
    launcher.chmod(0o755)
    script = f"""
        {line.split(maxsplit=1)[1]}
        COMP_WORDS=(equiv check con) COMP_CWORD=2
        _equiv_completion equiv
        echo "${{COMPREPLY[@]}}"
    """
    environment = {**os.environ, "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout == "conwip\n"
