"""`explore` with a line ranks its new families."""

from dataclasses import replace

import pytest

import equiv
from equiv.model.catalogue import load
from tests.support.commands import assert_refused

LINE = {"rate": "3,1", "demand": 0.5, "wip_cost": 1, "stock_cost": "1,2", "backorder_cost": 4}
QUICK = {"effort": 0, "jobs": 1}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """Against a catalogue of base stock and `wip`, which does not control a line."""
    known = [load(name).mechanisms[0] for name in ("bss", "wip")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("equiv.api.exploration.usual_policies", lambda _: known)
        folder = tmp_path_factory.mktemp("hybrids")
        return equiv.explore("bss", templates="first,tail", output=folder, **LINE, **QUICK)


def test_each_new_family_costs_what_its_file_evaluates_to(found):
    assert found.scope.stages == 2
    assert {each.policy for each in found.new_designs} == {each.file for each in found.new} != set()
    optimal, *others = found.ranking.designs
    assert [each.cost for each in others] == pytest.approx(sorted(each.cost for each in others))
    for each in found.new_designs:
        cost = equiv.evaluate(
            found.folder / each.policy, values=each.parameters, **LINE
        ).values.cost
        assert each.cost == pytest.approx(cost)
        assert each.gap == pytest.approx(cost / optimal.bounds[0] - 1, abs=1e-6)
        assert found.gain(each) == pytest.approx(1 - cost / found.best_of_catalogue.cost, abs=1e-6)


def test_the_answer_names_the_finding(found):
    best, prose = found.new_designs[0], " ".join(equiv.to_text(found).split())
    assert found.exit_code == 0
    assert f"The new family {best.policy} saves {100 * found.gain(best):.3g}% over it." in prose
    assert "The best of all controls costs" in prose
    report = (found.folder / "report.md").read_text(encoding="utf-8")
    assert "## Cost on the line" in report
    assert "wip does not control the line" in report
    data = equiv.to_json(found)
    assert data["best_of_catalogue"] == "bss"
    assert data["gains"][best.policy] == found.gain(best)
    assert data["ranking"]["designs"][0]["policy"] == "optimal"


def test_a_family_that_only_ties_is_no_finding(found):
    cost = found.best_of_catalogue.cost
    rows = tuple(replace(each, cost=cost) for each in found.ranking.designs)
    ranking = replace(found.ranking, designs=rows, complete=False)
    tied = replace(found, ranking=ranking)
    prose = " ".join(equiv.to_text(tied).split())
    assert "No cheaper one was found in a new family." in prose
    assert "cut off" in prose
    assert tied.exit_code == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--effort 1", "give the line"),
        ("--rate 1,1 --demand 2", "no policy can meet it"),
        ("--rate 1,1 --demand 0.5 -n 3", "--rate"),
    ],
)
def test_a_bad_line_is_refused_before_the_search(command, tmp_path, options, cause):
    assert_refused(command("explore", "-o", tmp_path / "new", *options.split()), cause)
    assert not (tmp_path / "new").exists()
