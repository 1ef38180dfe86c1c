"""Try one case, and keep its files if it fails."""

import random
import shutil
import time
import traceback
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import equiv
from tests.campaign.cases import CLAIM, random_case
from tests.campaign.claims import promising, try_claim
from tests.campaign.pairs import UNDECIDED, try_pair

FAILED = "FAILED"


@dataclass(frozen=True)
class Trial:
    seed: int
    kind: str
    number: int
    timeout: float
    output: Path

    @property
    def folder(self):
        return self.output / f"{self.kind}-{self.seed}-{self.number}"

    def record(self, outcome, **more):
        case = {"seed": self.seed, "kind": self.kind, "number": self.number}
        return {**case, "outcome": outcome, **more}


def run(trial, keep=False):
    """The files are written first, so that they outlast even a crash of the process."""
    started, counts, folder = time.process_time(), Counter(), trial.folder
    case = random_case(trial.seed, trial.kind, trial.number)
    chance = random.Random(trial.number)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        (folder / "command.txt").write_text(case.command(folder) + "\n")
        if trial.kind == CLAIM:
            case, relation = promising(case, folder, chance, trial.timeout)
            expectation = f" --expect {relation}" if relation else ""
            (folder / "command.txt").write_text(f"{case.command(folder)}{expectation}\n")
            outcome = try_claim(case, relation, folder, chance, counts, trial.timeout)
        else:
            outcome = try_pair(case, folder, chance, counts, trial.timeout)
    except equiv.Undecided:
        outcome = UNDECIDED
    except Exception:
        outcome = FAILED
        (folder / "error.txt").write_text(traceback.format_exc())
    if outcome != FAILED and not keep:
        shutil.rmtree(folder)
    seconds = round(time.process_time() - started, 3)
    return trial.record(
        outcome, digest=case.digest, features=case.features(), counts=counts, seconds=seconds
    )
