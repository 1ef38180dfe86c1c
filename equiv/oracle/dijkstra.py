"""The forms of one setting: Algorithm 5.2 as published, then a closure of the matrix."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import networkx as nx

from equiv import clock
from equiv.model.net import Event
from equiv.model.policy import DEMAND, ENTER, FINISH
from equiv.model.terms import Value
from equiv.oracle.marking import Marking

Matrix = dict[tuple[int, int], Value]


def round_down(value: Value, step: int) -> Value:
    return value if value == math.inf else value - value % step


def closure(canonical: Matrix, batches: Sequence[int]) -> Matrix:
    """The greatest matrix below C that is monotone, subadditive and in whole batches."""
    stages, matrix = len(batches), dict(canonical)
    changed = True
    while changed:
        changed = False
        for j, step in reversed(list(enumerate((*batches, 1), 1))):
            clock.tick()
            for i in range(1, min(j, stages) + 1):
                bounds = [matrix[i, k] + matrix[k, j] for k in range(i + 1, j)]
                bounds += [matrix[i, j], matrix[max(i - 1, 1), j]]
                if j < stages:
                    bounds.append(matrix[i, j + 1])
                least = round_down(min(bounds), step)
                changed |= least != matrix[i, j]
                matrix[i, j] = least
    return matrix


class NumericForms:
    def __init__(self, marking: Marking) -> None:
        self.marking = marking
        last = marking.stages + 1
        self._graph: nx.DiGraph[Event] = nx.DiGraph()
        self._graph.add_node(Event(ENTER, 1))
        self._graph.add_edge(Event(DEMAND, last), Event(ENTER, last), weight=marking.backlog)
        for k, stock in enumerate(marking.stock, 1):
            usable = round_down(stock, marking.batch(k + 1))
            self._graph.add_edge(Event(FINISH, k), Event(ENTER, k + 1), weight=usable)
        for source, target, tokens in marking.arcs:
            weight = round_down(tokens, marking.batch(source.stage))
            if self._graph.has_edge(source, target):
                weight = min(weight, self._graph[source][target]["weight"])
            self._graph.add_edge(source, target, weight=weight)

    @cached_property
    def canonical(self) -> Matrix:
        last, start = self.marking.stages + 1, self.marking.start
        matrix: Matrix = {}
        for j in range(1, last + 1):
            clock.tick()
            source = Event(DEMAND if j == last else FINISH, j)
            lengths = nx.single_source_dijkstra_path_length(self._graph, source)
            for i in range(1, min(j + 1, last)):
                matrix[i, j] = sum(start[i - 1 : j - 1]) + lengths.get(Event(ENTER, i), math.inf)
        return matrix

    @cached_property
    def tight(self) -> Matrix:
        return closure(self.canonical, self.marking.batches)

    def visible(self, servers: Sequence[Value] | None) -> Matrix:
        """T, with each diagonal entry cut at what the stage's servers can hold."""
        held = (
            count * size for count, size in zip(servers or (), self.marking.batches, strict=False)
        )
        return self.tight | {(i, i): min(self.tight[i, i], n) for i, n in enumerate(held, 1)}

    def dominates(self, other: "NumericForms", servers: Sequence[Value] | None) -> bool:
        ours, theirs = self.visible(servers), other.visible(servers)
        return all(ours[entry] >= theirs[entry] for entry in ours)

    @property
    def controlled(self) -> bool:
        return self.tight[1, self.marking.stages + 1] != math.inf

    def short_cycle(self) -> tuple[list[Event], int] | None:
        """A cycle that holds less than a batch of its first event, and the parts it holds."""
        empty: nx.DiGraph[Event] = nx.DiGraph()
        empty.add_edges_from(edge for edge, arc in self._graph.edges.items() if not arc["weight"])
        for component in nx.strongly_connected_components(empty):
            first = min(component)
            if len(component) > 1 or empty.has_edge(first, first):
                return [source for source, *_ in nx.find_cycle(empty.subgraph(component), first)], 0
        for (i, j), parts in sorted(self.canonical.items()):
            if j <= self.marking.stages and parts < self.marking.batch(i):
                down = [Event(kind, k) for k in range(i, j + 1) for kind in (ENTER, FINISH)]
                up = nx.dijkstra_path(self._graph, down[-1], down[0])
                cycle = [*down, *up[1:-1]]
                return cycle, self._parts_on(cycle)
        return None

    def _parts_on(self, cycle: list[Event]) -> int:
        edges = (edge for edge in pairwise([*cycle, cycle[0]]) if self._graph.has_edge(*edge))
        return sum(self._graph.edges[edge]["weight"] for edge in edges)
