"""The program as a process: exit codes, imports, Ctrl-C and awkward streams."""

import ctypes
import os
import shlex
import signal
import subprocess
import sys

import pytest

from equiv.compare import check

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")
PROGRAM = [sys.executable, "-m", "equiv"]
# A hang fails the test instead of stalling the suite.
PATIENCE = 120


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("list", 0),
        ("show gks", 0),
        ("check echelon conwip", 0),
        ("check gks ek --expect b_dominates", 0),
        ("check gks ek --expect a_dominates", 1),
        ("check gks ek --expect equal", 1),
        ("check gks ek --expect equal --where 'K[i] == S[i] for i < N'", 0),
        ("check ks+bss ek --expect a_dominates", 0),
        ("check gks ek --expect equal --set K=2 --set S=1", 1),
        ("check gks ek --expect better", 2),
        ("check gks", 2),
        ("chekc gks ek", 2),
    ],
)
def test_exit_codes_and_streams(arguments, code, command):
    outcome = command(*shlex.split(arguments))
    assert outcome.code == code
    assert (bool(outcome.out), bool(outcome.err)) == (code != 2, code == 2)


@pytest.mark.parametrize("arguments", [["--help"], ["check", "--help"], ["list"]])
def test_help_and_list_import_no_solver(arguments):
    script = (
        "import sys; from equiv.cli.main import run; "
        f"print(run({arguments}), sorted({{'z3', 'sympy', 'networkx'}} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "0 []"


def test_check_imports_no_numerical_library():
    script = (
        "import sys; from equiv.cli.main import run; run(['check', 'gks', 'ek']); "
        "print(sorted({'sympy', 'numpy', 'scipy', 'matplotlib', 'openpyxl'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "[]"


def test_the_answer_does_not_depend_on_the_hash_seed():
    arguments = [*PROGRAM, "check", "gks", "ks", "--batch", "2,1", "--json"]
    first, second = (
        subprocess.check_output(arguments, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


def test_a_terminal_without_unicode_still_gets_the_answer(policy_file):
    path = policy_file('title = "看板"\narcs = ["leave[i] -> enter[i] : K[i]"]')
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    output = subprocess.check_output([*PROGRAM, "check", path, "ks"], env=environment)
    assert output.startswith(b"With the same K, \\u770b\\u677f (mine) and Kanban")


@posix_only
@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ("check gks ek --expect b_dominates", 0),
        ("check gks ek --expect equal", 1),
        ("check gks ekk", 2),
        ("check gks", 2),
        ("--help", 0),
    ],
)
def test_a_closed_pipe_does_not_change_the_exit_code(arguments, code):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        done = subprocess.run([*PROGRAM, *arguments.split()], stdout=pipe, stderr=pipe)
    assert done.returncode == code


@posix_only
def test_the_program_runs_without_an_output_stream():
    done = subprocess.run(
        [*PROGRAM, "list"], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1)
    )
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_reported_in_one_line():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*PROGRAM, "list"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 4
    assert done.stderr.startswith("equiv: the answer could not be written")
    assert done.stderr.count("\n") == 1


@posix_only
def test_ctrl_c_inside_the_solver_is_no_answer():
    # No cube is a sum of two, but z3 cannot know, and searches on.
    cubes = " + ".join(f"K[{i}] * K[{i}] * K[{i}]" for i in (1, 2)) + " == K[3] * K[3] * K[3]"
    script = f"""
import sys, threading, time
from equiv.runtime import clock
from equiv.cli.main import main

def announce():
    running = 0
    while running < 5:
        running = running + 1 if clock.solver_is_running() else 0
        time.sleep(0.05)
    print("solving", file=sys.stderr, flush=True)

threading.Thread(target=announce, daemon=True).start()
sys.argv[1:] = ["check", "ks", "ik", "--where", {cubes!r}, "--timeout", "100", "--expect", "equal"]
main()
"""
    process = subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with the signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert process.stderr.readline() == "solving\n"
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE)
    finally:
        process.kill()
    assert (process.returncode, out, err.strip()) == (130, "", "equiv: interrupted")


@pytest.mark.parametrize(
    "error", [KeyboardInterrupt(), ctypes.ArgumentError("argument 1: KeyboardInterrupt: ")]
)
def test_ctrl_c_elsewhere_starts_no_fallback(error, monkeypatch, command):
    def interrupt(*arguments):
        raise error

    monkeypatch.setattr(check, "dominates", interrupt)
    outcome = command("check", "gks", "ek")
    assert (outcome.code, outcome.out, outcome.err.strip()) == (130, "", "equiv: interrupted")
