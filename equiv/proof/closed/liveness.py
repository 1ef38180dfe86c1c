"""Where a line of any length is live: every cycle holds a token.

A cycle through the process of stage i holds at least T(i,i) tokens. One of control arcs alone is
bounded in the same way, by the distances from one of its events.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import networkx as nx

from equiv.compare.domain import Domain
from equiv.expr.syntax import NOTHING, Node
from equiv.model.policy import FINISH, Policy
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof.closed.clauses import Clause
from equiv.proof.closed.confirmation import confirm_liveness
from equiv.proof.closed.forms import GeneralForms, Unproved
from equiv.proof.closed.joining import extended
from equiv.proof.closed.links import FROM, STAGELESS, Link
from equiv.proof.closed.paths import COLUMN, ROW, Path
from equiv.proof.closed.regions import Regions
from equiv.proof.closed.search import Form, PathSearch
from equiv.proof.closed.weights import Weight
from equiv.proof.closed.zones import Bound, Stage, equation
from equiv.proof.trusted import functions
from equiv.proof.trusted.distances import CANONICAL, TIGHT, Column, read_cases
from equiv.proof.trusted.formula import FALSE, Formula, both, either, implies
from equiv.proof.trusted.numbers import ONE, Number, at_least, same
from equiv.runtime import clock
from equiv.runtime.errors import InputError, Undecided

_SIDE = "a"


def live_region(request: Request, least: int) -> Node:
    """Found with lower minima if possible, since under the file's it mostly reads `true`."""
    with suppress(Undecided, InputError):
        return live_in_domain(GeneralForms(_with_lower_minima(request, least), least, live=False))
    clock.tick()
    return live_in_domain(GeneralForms(request, least, live=False))


def _with_lower_minima(request: Request, least: int) -> Request:
    """Each positive minimum becomes 0, unless a count could then be negative."""
    for name in dict.fromkeys(each.name for each in request.policies[0].parameters):
        mechanisms = []
        for mechanism in request.policies[0].mechanisms:
            lowers = name not in mechanism.stage_parameters
            parameters = tuple(
                replace(each, minimum=NOTHING)
                if lowers and each.name == name and each.minimum.kind == "number"
                else each
                for each in mechanism.parameters
            )
            mechanisms.append(replace(mechanism, parameters=parameters))
        lowered = replace(request, policies=(Policy(tuple(mechanisms)),))
        with suppress(InputError):
            Domain(pose_at(lowered, least + 2))
            request = lowered
    return request


def live_in_domain(forms: GeneralForms) -> Node:
    cycles = list(forms.entries(_SIDE, TIGHT)[FINISH])
    targets = [forms.goals.cycles_hold_a_token(Column(_SIDE, TIGHT, FINISH))]
    links = forms.links[_SIDE, CANONICAL]
    for kind in kinds_on_cycles(links):
        paths, target = forms.first_proved(_SIDE, CANONICAL, partial(_from_event, forms, kind))
        closing = (each for each in links if each.target == kind)
        cycles += filter(
            None, (extended(p, link.path) for link in closing for p in paths[link.source])
        )
        targets.append(target)
    regions = Regions(forms)
    raw = [clause for cycle in cycles for clause in holds_a_token(forms, cycle)]
    tree = regions.tree(regions.derived(raw, targets).clauses)
    forms.require_readable([tree])
    confirm_liveness(forms, tree)
    return tree


def kinds_on_cycles(links: list[Link]) -> Iterator[str]:
    """Arcs that all lead upstream close no cycle."""
    staged = [each for each in links if not {each.source, each.target} & set(STAGELESS)]
    graph: nx.DiGraph[str] = nx.DiGraph(each[:2] for each in staged)
    for kinds in nx.strongly_connected_components(graph):
        inside = (each.path.zone for each in staged if {each.source, each.target} <= kinds)
        if not all(zone.entails(Bound(Stage(ROW, 1), Stage(FROM))) for zone in inside):
            yield from sorted(kinds)


def _from_event(forms: GeneralForms, kind: str, search: PathSearch) -> tuple[Form, Formula]:
    """The proved distances from an event at stage j, and that each cycle through it has a token."""
    paths = search.form(kind)
    search.refuse_if_tangled(paths, arcs=2)
    net, j = forms.goals.translation.nets[_SIDE], Number({functions.COLUMN: 1})
    count = forms.goals.distances(Column(_SIDE, CANONICAL, kind), read_cases(forms.written(paths)))
    bellman = list(net.respected(count, net.arcs))
    for event in net.events:
        is_source = same(event.stage, j) if event.kind == kind else FALSE
        at_source = both(is_source, same(count(event), ONE - 1))
        bellman += [
            implies(is_source, at_source),
            either(at_source, net.attained(count, net.arcs, event)),
        ]
    if not forms.outright(bellman):
        raise Unproved("the cycles of control arcs have no proved form")
    closing = (arc for arc in net.arcs if arc.target.kind == kind)
    return paths, both(
        *(
            implies(both(guard, same(target.stage, j)), at_least(count(source) + tokens, ONE))
            for guard, source, target, tokens in closing
        )
    )


def holds_a_token(forms: GeneralForms, cycle: Path) -> list[Clause]:
    cycle = cycle.with_own_named(forms.writer.fresh())
    zone = cycle.zone.with_letters([ROW, COLUMN]).meeting(equation(Stage(ROW), Stage(COLUMN)))
    return forms.build.of(zone, cycle.weight, [Path(forms.lines, Weight.of(1))]) if zone else []
