"""Fuzz the readers of input with atheris: `python -m tests.fuzz [TARGET] --seconds N`.

A finding is an error that is not one of ours, a broken promise of a target, or an overrun of the
time limit. Each is saved in the output folder, and the command then exits 1. Later runs go on
from the corpus in that folder. To replay a finding, give it with --replay.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
import traceback
from importlib.util import find_spec
from pathlib import Path

NAMES = ("expression", "policy", "claim", "certificate", "line-toml", "line-csv", "line-xlsx")
OVERRUN_CPU_SECONDS = 2
HANG_SECONDS = 60
LONGEST_INPUT = 4096


def main():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("target", nargs="?", choices=NAMES, help="default: each in turn")
    parser.add_argument("--seconds", type=float, default=120, help="CPU time for each target")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--output", type=Path, default=Path("build", "fuzz"))
    parser.add_argument("--replay", type=Path, metavar="FILE", help="run the target on this alone")
    options = parser.parse_args()
    if options.replay:
        if not options.target:
            parser.error("--replay needs a target")
        from tests.fuzz.targets import attempt

        with tempfile.TemporaryDirectory() as folder:
            print(attempt(options.target, options.replay.read_bytes(), Path(folder)))
    elif not find_spec("atheris"):
        parser.error("needs atheris: pip install atheris")
    elif options.target:
        fuzz(options.target, options.seconds, options.seed, options.output / options.target)
    else:
        # libFuzzer never returns, so each target gets a process.
        runs = ([sys.executable, "-m", "tests.fuzz", name, *sys.argv[1:]] for name in NAMES)
        sys.exit(any([subprocess.call(run) for run in runs]))  # noqa: C419


def fuzz(name, seconds, seed, folder):
    import atheris

    with atheris.instrument_imports(include=["equiv"]):
        from tests.fuzz.mutation import WORDS
        from tests.fuzz.targets import ACCEPTED, TARGETS, attempt

    target = TARGETS[name]
    corpus, scratch = folder / "corpus", folder / "scratch"
    for each in (corpus, scratch):
        each.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(data)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS)
    (folder / "dictionary").write_text("".join(f'"{word}"\n' for word in escaped))
    findings, tried, accepted = set(), 0, []
    end = time.process_time() + seconds

    def note(kind, data):
        if kind not in findings:
            findings.add(kind)
            (path := folder / f"finding-{seed}-{len(findings)}").write_bytes(data)
            print(f"{path}: {kind}", flush=True)

    def test(data):
        nonlocal tried
        started = time.process_time()
        if started > end:
            summary = f"{tried:,} inputs, {len(accepted):,} accepted, {len(findings)} findings"
            print(f"{name}: {summary}", flush=True)
            os._exit(bool(findings))
        tried += 1
        try:
            if attempt(name, data, scratch) == ACCEPTED:
                accepted.append(data)
        except Exception as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            note(f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}", data)
        if (spent := time.process_time() - started) > OVERRUN_CPU_SECONDS:
            note(f"it took {spent:.0f} s", data)

    def mutate(data, most, seed):
        chance = random.Random(seed)
        # Most of the corpus is refused early, since each refusal covers a line of its own.
        if accepted and chance.random() < 0.7:
            data = chance.choice(accepted)
        changed = target.mutate(data, chance) if chance.random() < 0.85 else None
        return atheris.Mutate(data, most) if changed is None else changed[:most]

    flags = {
        "dict": folder / "dictionary",
        "artifact_prefix": f"{folder}{os.sep}",
        "seed": seed,
        "timeout": HANG_SECONDS,
        "max_len": LONGEST_INPUT,
        "verbosity": 0,
    }
    arguments = [name, str(corpus), *(f"-{flag}={value}" for flag, value in flags.items())]
    atheris.Setup(arguments, test, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
