"""What a release saved, and a program written against it, work with today's code.

A release's folder is never edited. A format that changes gets a migration and a new folder.
"""

import re
import shutil
from pathlib import Path

import pytest

from tests.compatibility.names import offered
from tests.support.commands import assert_refused

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_program_runs_and_no_name_is_lost(release, tmp_path):
    promised = set((release / "names.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(promised - offered(release, tmp_path)) == []


def from_the_future(name, tmp_path, monkeypatch):
    """The newest samples, one of them with a later version and a key that it has brought."""
    monkeypatch.chdir(shutil.copytree(RELEASES[-1], tmp_path / "release"))
    text = Path(name).read_text(encoding="utf-8")
    if name.endswith(".csv"):
        text = re.sub(r"(?m)^\d,", "99,", text).replace(",name,", ",novelty,")
    else:
        text = re.sub(r"(?m)^format = \d+", "format = 99\nnovelty = 1", text)
        text = re.sub(r'"format": \d+', '"format": 99', text)
    Path(name).write_text(text, encoding="utf-8")
    return text


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("policy.toml", "show policy.toml --set b=1"),
        ("claims/sweep.toml", "verify claims"),
        ("line.toml", "eval ks --set K=2 --line line.toml"),
        ("line.csv", "eval ks --set K=2 --line line.csv --saturated"),
        ("hybrids/.equiv-explore.jsonl", "explore ks -o hybrids --jobs 1"),
    ],
)
def test_a_later_format_is_refused_and_kept(name, arguments, command, tmp_path, monkeypatch):
    text = from_the_future(name, tmp_path, monkeypatch)
    assert_refused(command(*arguments.split()), name, "format 99")
    assert Path(name).read_text(encoding="utf-8") == text


def test_a_later_certificate_proves_nothing(command, tmp_path, monkeypatch):
    from_the_future("claims/sweep.proof.json", tmp_path, monkeypatch)
    outcome = command("verify", "claims/sweep.toml")
    assert outcome.code == 1
    assert "format 99" in outcome.prose
