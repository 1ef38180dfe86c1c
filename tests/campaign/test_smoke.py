"""A few cases of the long campaign, so that it keeps working and can still fail."""

import re

from click.testing import CliRunner

from equiv.compare import domain
from equiv.expr.syntax import parse
from equiv.expr.unparse import node_text
from tests.campaign.command import campaign
from tests.support.game import Game, Line


def run(folder, *arguments):
    return CliRunner().invoke(campaign, [*map(str, arguments), "--output", str(folder)])


def test_a_short_campaign_passes_and_resumes(tmp_path):
    first = run(tmp_path, "--first", 23, "--pairs", 1, "--claims", 1, "--timeout", 60)
    assert first.exit_code == 0, first.output
    assert re.search(r"proved and verified +1\n", first.output)
    more = run(tmp_path, "--first", 23, "--pairs", 3, "--claims", 1, "--timeout", 60, "--resume")
    assert more.exit_code == 0, more.output
    assert re.findall(r"distinct pairs answered +(\d+)", more.output) == ["1", "3"]
    assert [path.name for path in tmp_path.iterdir()] == ["seed-0.jsonl"]


def test_a_wrongly_printed_region_fails_and_is_kept(tmp_path, monkeypatch):
    generalized = domain.generalized

    def careless(*given):
        return parse(node_text(generalized(*given)).replace(">=", ">"))

    monkeypatch.setattr(domain, "generalized", careless)
    result = run(tmp_path, "--first", 27, "--pairs", 1, "--claims", 0)
    assert result.exit_code == 1
    number = re.search(r"--replay pair (\d+)", result.output)[1]
    assert "is wrong at" in (tmp_path / f"pair-0-{number}" / "error.txt").read_text()
    assert run(tmp_path, "--replay", "pair", number).exit_code == 1
    monkeypatch.undo()
    assert run(tmp_path, "--replay", "pair", number).exit_code == 0


def test_a_station_that_nothing_holds_back_does_not_bring_the_line_to_rest():
    free = (("gate", 1), ("enter", 1), 0)
    cards, cap = (("enter", 2), ("enter", 1), 2), (("finish", 1), ("enter", 1), 2)
    assert not Game(Line((1,), (free, cap), (0,))).comes_to_rest()
    assert Game(Line((1,), (free, cards), (0,))).comes_to_rest()
