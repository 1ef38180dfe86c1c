"""Every example in the README and the manual runs, and prints what the page says.

A `toml` or `csv` block that opens with a comment naming a file is written to that file. In a
`console` block, `...` stands for any lines. EQUIV_UPDATE_DOCS=1 rewrites outputs that have none.
"""

import doctest
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from equiv.cli.main import run

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if re.search("```(console|pycon)", page.read_text(encoding="utf-8"))
]


def played(block, capsys):
    """The block with the output that its commands give now."""
    session = ""
    for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        code = run(shlex.split(command)[1:])
        printed = capsys.readouterr()
        assert code in (0, 1, 3), printed.err
        pattern = "".join(
            "(?:.*\n)*" if s == "...\n" else re.escape(s) for s in expected.splitlines(True)
        )
        keep = re.fullmatch(pattern, printed.out)
        assert keep or "...\n" not in expected, printed.out
        session += f"$ {command}\n{expected if keep else printed.out}"
    return session


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "proofs", tmp_path / "proofs")
    monkeypatch.chdir(tmp_path)
    text = updated = page.read_text(encoding="utf-8")
    for language, block in BLOCK.findall(text):
        if language in ("toml", "csv") and (name := re.match(r"# (\S+)\n", block)):
            Path(name[1]).write_text(block[name.end() :], encoding="utf-8")
        elif language == "console":
            updated = updated.replace(
                f"```console\n{block}```", f"```console\n{played(block, capsys)}```"
            )
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, {}, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example).failed, capsys.readouterr().out
    if os.environ.get("EQUIV_UPDATE_DOCS"):
        page.write_text(updated, encoding="utf-8")
    else:
        assert updated == text


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), ROOT / "proofs" / "README.md"]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, to) for page, to in links if not (page.parent / to).exists()] == []
