"""A diagram shows the policy's arcs, and nothing in it runs into anything else."""

import random
import re
from collections import Counter
from itertools import combinations, pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox

import equiv
from equiv.model.question import pose
from equiv.pictures.diagram import control_diagram
from equiv.pictures.shapes import PROCESS_HEIGHT, PROCESS_WIDTH, QUEUE_HEIGHT, forks
from equiv.render.pictures.diagram import diagram_figure
from equiv.render.pictures.figure import styled
from equiv.render.pictures.lettering import formula, printed_width
from tests.pictures.cases import stage_values
from tests.support import designs
from tests.support.campaign import scaled

CATALOGUE = [policy.name for policy in equiv.list_policies()]
JOIN_OF_FOUR, THREE_LEVELS, LOPSIDED = "5,5,5,5", "5,5,6,6,7,7", "3,5,6,5,6"


def scene(policy, measure=printed_width, **options):
    net = pose([policy], **options).nets[0]
    return net, control_diagram(net, measure)


def random_scene(seed, stages, measure=printed_width):
    chance = random.Random(seed)
    plant = designs.random_plant(chance, stages)
    parts, _ = designs.random_pair(chance, stages, plant)
    return scene(designs.load(parts), measure, **plant.options)


def box(start, end):
    (left, right), (low, high) = map(sorted, zip(start, end, strict=True))
    return left, low, right, high


def meet(one, other):
    return all(one[k] <= other[k + 2] and other[k] <= one[k + 2] for k in (0, 1))


def assert_complete(net, diagram):
    """Read off the picture, the arcs are the net's. A door stands for two of them."""
    topology = net.topology
    drawn = [wire.arc for wire in diagram.wires[0 if topology.saturated else 1 :]]
    shown = Counter((arc.source, arc.target, arc.tokens) for arc in drawn)
    for number, stage in enumerate(diagram.stages, 1):
        passed = [("finish", number)]
        for queue in stage.queues:
            [bar] = [b for b in diagram.bars if b.x == queue.head and b.bottom < queue.y < b.top]
            passed.append(bar.event)
        assert (passed[-1], stage.queues[0].tokens) == (
            topology.leave(number),
            net.stock[number - 1],
        )
        if len(stage.queues) > 1:
            shown.update(zip(passed, passed[1:], (q.tokens for q in stage.queues), strict=False))
    assert shown == Counter((arc.source, arc.target, arc.tokens) for arc in net.arcs)


def assert_tidy(net, diagram):
    assert_complete(net, diagram)
    bars = {bar.event: bar for bar in diagram.bars}
    queues = [
        *(wire.queue for wire in diagram.wires),
        *(q for s in diagram.stages for q in s.queues),
    ]
    half = QUEUE_HEIGHT / 2
    boxes = [box((q.mouth, q.y - half), (q.head, q.y + half)) for q in queues]
    assert not any(meet(*pair) for pair in combinations(boxes, 2))
    strokes = []
    for wire in diagram.wires:
        source, queue, bar = wire.arc.source, wire.queue, bars[wire.arc.target]
        assert wire.path[-1] == (queue.mouth, queue.y)
        assert queue.head == bar.x and bar.bottom < queue.y < bar.top
        x, y = wire.path[0]
        if source in bars:
            assert x == bars[source].x and bars[source].bottom < y < bars[source].top
        elif source.kind == "finish":
            stage = diagram.stages[source.stage - 1]
            assert (x, y) == (stage.finish, stage.y)
        else:
            assert x == diagram.right
        for start, end in pairwise(wire.path):
            assert start[0] == end[0] or start[1] == end[1]
            strokes.append((source, box(start, end), start[0] == end[0]))
    insides = [(left + 0.1, low, right - 0.1, high) for left, low, right, high in boxes]
    across, up = PROCESS_WIDTH / 2, PROCESS_HEIGHT / 2
    insides += (
        (s.process - across, s.y - up, s.process + across, s.y + up) for s in diagram.stages
    )
    for bar in diagram.bars:
        post = (bar.x, bar.bottom, bar.x, bar.top)
        assert not any(meet(post, inside) for inside in insides)
        assert {source for source, stroke, _ in strokes if meet(stroke, post)} <= {bar.event}
    assert not any(meet(stroke, inside) for _, stroke, _ in strokes for inside in insides)
    # Wires of different sources may cross, but never run along or end on one another.
    for (one, first, upright), (other, second, also) in combinations(strokes, 2):
        if one != other and meet(first, second):
            assert upright != also
            post, rail = (first, second) if upright else (second, first)
            assert rail[0] < post[0] < rail[2] and post[1] < rail[1] < post[3]


@pytest.mark.parametrize("policy", [*CATALOGUE, "gks+installation_qr+eck"])
def test_the_catalogue_is_tidy(policy):
    values = stage_values(policy)
    for plant in ({"stages": 2}, {"stages": 6}, {"feeds": JOIN_OF_FOUR}, {"feeds": LOPSIDED}):
        assert_tidy(*scene(policy, values=values, **plant))


def test_random_policies_are_tidy_on_random_plants():
    for seed in range(scaled(60)):
        assert_tidy(*random_scene(seed, 1 + seed % 6, lambda label: 25 + len(str(label)) % 30))


def test_parts_pass_through_a_station_that_takes_the_whole_stock():
    doors = {
        name: [len(stage.queues) - 1 for stage in scene(name, feeds="3,3")[1].stages]
        for name in ("iek", "two_card", "gks")
    }
    assert doors == {"iek": [1, 1, 0], "two_card": [1, 1, 0], "gks": [0, 0, 0]}


def test_a_wire_has_a_fork_for_each_further_target():
    _, diagram = scene("bss", feeds=THREE_LEVELS)
    assert len(set(forks(diagram.wires))) == len(diagram.wires) - 1 == 7


def assert_legible(diagram):
    with styled():
        figure = diagram_figure(diagram)
        renderer = FigureCanvasAgg(figure).get_renderer()
        axes = figure.axes[0]
        back = axes.transData.inverted()
        labels = [
            (text.get_text(), Bbox(back.transform(text.get_window_extent(renderer))).padded(-1))
            for text in axes.texts
        ]
    assert [(a, b) for (a, x), (b, y) in combinations(labels, 2) if x.overlaps(y)] == []
    strokes = [box(*pair) for wire in diagram.wires for pair in pairwise(wire.path)]
    strokes += [(bar.x, bar.bottom, bar.x, bar.top) for bar in diagram.bars]
    assert [text for text, area in labels if any(meet(area.extents, s) for s in strokes)] == []


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        ("eck", {"stages": 6, "max_backlog": 3}),
        ("gks+iek", {"feeds": LOPSIDED, "lost_sales": True}),
        ("general_blocking", {"feeds": "3,3", "saturated": True}),
        ("gks+installation_qr", {"stages": 3, "batch": "any"}),
        ("wip", {"stages": 2, "batch": [10**12, 10**12], "values": "W=1000000000000"}),
    ],
)
def test_labels_collide_with_nothing(policy, options):
    assert_legible(scene(policy, **options)[1])


def test_random_labels_collide_with_nothing():
    for seed in range(scaled(6)):
        assert_legible(random_scene(seed, 2 + seed % 3)[1])


def test_counts_are_typeset_with_their_grouping(policy_file):
    counts = ["(K[1] + 1) // 2", "a_b % (2 * Q[1])", "min(K[1], 3) // 2", "2 * K[1] * L[1,1]"]
    arcs = ", ".join(f'"demand -> enter[1] : {count}"' for count in counts)
    net, _ = scene(policy_file(f"arcs = [{arcs}]"), stages=1, batch="any")
    assert [re.sub(r"\\[, ]|[ ${}]", "", formula(arc.tokens)) for arc in net.arcs] == [
        r"\lfloor(K_1+1)/2\rfloor",
        r"(a\_b\mathrmmod(2Q_1))",
        r"\lfloor\min(K_1,3)/2\rfloor",
        "2K_1L_1,1",
    ]


def test_values_replace_symbols_and_infinite_cards_remove_their_arc():
    wires = equiv.draw("ek", values=["K=inf,5", "S[2]=2"]).scene.wires
    cards = [wire for wire in wires if not wire.carries_demand]
    assert [(wire.arc.target.stage, formula(wire.queue.tokens)) for wire in cards] == [(2, "$3$")]
