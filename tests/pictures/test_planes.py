"""Control curves against the referee's token game, and maps against the solver's regions."""

import math
from itertools import pairwise

import pytest
from hypothesis import assume, given

import equiv
from equiv.expr.conditions import holds
from equiv.expr.terms import Setting
from equiv.model.question import pose
from equiv.pictures.curves import control_curves
from equiv.pictures.settings import single_point
from tests.pictures.cases import live_settings
from tests.support.campaign import examples


def curves(policies, window=None, **options):
    return control_curves(single_point(pose(policies, stages=2, **options), "a test"), window)


def separates(curve, one, other):
    """Whether the curve passes between two neighbouring states."""
    x, y = (one[0] + other[0]) / 2, (one[1] + other[1]) / 2
    return any(
        min(a[0], b[0]) <= x <= max(a[0], b[0]) and min(a[1], b[1]) <= y <= max(a[1], b[1])
        for a, b in pairwise(curve)
    )


@examples(30)
@given(live_settings([(1, 1), (1, 1), (2, 1), (2, 2), (4, 2)]))
def test_curves_part_the_states_where_a_stage_works_from_the_rest(case):
    policy, options, game = case
    assume(not game.line.saturated)
    assume(game.wip(game.start)[0] < math.inf and max(map(abs, game.state(game.start))) < 12)
    played = game.explore(24, 4000)
    assume(played)
    window = range(9), range(-6, 9)
    expected = {(x, y): f for (x, y), f in played.items() if x in window[0] and y in window[1]}
    assume(expected)
    scene = curves([policy], window, **options)
    (control,) = scene.controls
    assert control.wip == expected
    least = min(x for x, _ in played)
    for (x, y), wip in expected.items():
        for neighbour in {(x + scene.x1.step, y), (x, y + 1)} & expected.keys():
            for stage, curve in enumerate(control.curves):
                # Stage 2 also stands still for want of parts, which is no act of control.
                if stage == 0 or x > least:
                    changes = (wip[stage] > 0) != (expected[neighbour][stage] > 0)
                    assert separates(curve, (x, y), neighbour) == changes


def test_the_published_curve_of_generalized_kanban():
    """Di Mascolo and Bollon (2010), figure 11: x_1 reaches 2 and x_2 reaches 5."""
    (control,) = curves(["gks"], values=["K=3,1", "S=1,5"]).controls
    assert tuple(map(max, zip(*control.wip, strict=True))) == (2, 5)
    assert {y for _, y in control.curves[1]} == {4.5}


def test_a_saturated_line_has_no_plane():
    with pytest.raises(equiv.InputError, match="has no x_2"):
        equiv.draw("ks", curves=True, values="K=2", saturated=True)


def test_an_overlay_marks_differences_that_the_servers_can_show():
    options = {"values": ["K=5,3", "S=2,3"]}
    released, busy = (curves(["gks", "ek"], servers=s, **options) for s in (None, 1))
    assert (1, -1) in released.differing
    assert {x for x, _ in busy.differing} == {5}
    assert curves(["gks", "ek"], values=["K=2,5", "S=2,3"]).differing == ()


@pytest.mark.parametrize(
    ("a", "b", "axes", "options"),
    [
        ("gks", "ek", ["K1=0..5", "S[1]=-1..5"], {"stages": 2, "values": ["K2=4", "S2=2"]}),
        ("conwip", "ks", ["C", "K=1..4"], {"infinite": True}),
        ("gks", "ks", ["K[2]=1..5", "S=0..4"], {"values": "K1=3", "stages": 2, "servers": 1}),
        ("echelon", "ik", ["a.K", "b.K=1..4"], {"batch": "4,2", "where": "a.K[1] != 3"}),
        ("ks", "echelon_qr", ["K=1..6", "R=-2..4"], {"batch": "2,2"}),
        ("gks", "iek", ["K=1..3", "S=0..3"], {"feeds": "3,3"}),
        ("bss", "conwip", ["S=0..3", "C=1..7"], {"stages": 2, "lost_sales": True}),
        ("bas", "ks", ["B=0..2", "K=1..4"], {"saturated": True, "servers": 1}),
    ],
)
def test_a_map_agrees_with_the_regions_that_check_proves(a, b, axes, options):
    scene, proved = equiv.draw(a, b, axes=axes, **options).scene, equiv.check(a, b, **options)
    fixed = pose([a, b], **options).fixed
    for y, row in zip(scene.y.values, scene.cells, strict=True):
        for x, cell in zip(scene.x.values, row, strict=True):
            moved = dict.fromkeys(scene.x.variables, x) | dict.fromkeys(scene.y.variables, y)
            setting = Setting({**fixed, **moved})
            found = [
                name for name, each in proved.regions.items() if holds(each.condition, setting)
            ]
            inside = holds(proved.scope.domain.condition, setting)
            assert cell == ([*found, "incomparable"][0] if inside else "outside"), (x, y)
    assert len({cell for row in scene.cells for cell in row}) > 1


def test_an_axis_takes_the_place_of_a_value_that_is_set():
    picture = equiv.draw("gks", "ek", axes=["K1=1..2", "S"], values=["K=3,4", "S=2", "K[1]=9"])
    assert (picture.scene.x.name, picture.scene.y.name) == ("K[1]", "S[1] = S[2]")
    assert picture.subject.parameters == {"K[2]": 4}
    assert equiv.draw("ks", "conwip", axes=["K=1..1", "C=1..1"], values="K=3,4").subject.stages == 2
