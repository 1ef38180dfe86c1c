"""The auxiliary arrays of one answer, under the names with which they are printed."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, count, product

from equiv.expr import trees
from equiv.expr.indices import bare_names
from equiv.expr.syntax import Node, walk
from equiv.expr.unparse import node_text
from equiv.model.request import Request
from equiv.proof.closed.forms import GeneralForms
from equiv.proof.closed.paths import ROW, Path
from equiv.proof.recurrences.elimination import Recurrence, System
from equiv.proof.results import Array, Formula

# Not C, T, N or Q, which have a meaning, nor K or S, which mostly do.
_LETTERS = "ABDEFGHJLMPRUVWXYZ"


class Arrays:
    def __init__(self, request: Request) -> None:
        taken = {each.name for policy in request.policies for each in policy.parameters}
        names = ("".join(each) for size in count(1) for each in product(_LETTERS, repeat=size))
        self._names = (each for each in names if each not in taken)
        self._arrays: dict[str, Array] = {}

    def __iter__(self) -> Iterator[Array]:
        return iter(self._arrays.values())

    def add(self, forms: GeneralForms, system: System) -> dict[str, tuple[str, Recurrence]]:
        """For each array of the system, its name here and its recurrence in such names."""
        names = {old: next(self._names) for old in system}
        added = {}
        for old, (letters, options) in system.items():
            options = [Path(zone, weight.with_arrays_named(names)) for zone, weight in options]
            cases = (Formula(*forms.writer.case(each, forms.lines), True) for each in options)
            self._define(names[old], letters, cases)
            added[old] = names[old], Recurrence(letters, options)
        return added

    def _define(
        self, name: str, letters: Iterable[str], options: Iterable[Formula], about: str = ""
    ) -> None:
        head = trees.name(name, *map(trees.name, letters))
        self._arrays[name] = Array(head, tuple(options), about)

    def explained(self, name: str, about: str) -> Array:
        self._arrays[name] = replace(self._arrays[name], about=about)
        return self._arrays[name]

    def used_by(self, formulas: Iterable[Node]) -> tuple[Array, ...]:
        """Directly or through others."""
        used, waiting = set[str](), list(formulas)
        for tree in waiting:
            for name in {each.text for each in walk(tree)}.intersection(self._arrays) - used:
                used.add(name)
                waiting += (each.entry_tree for each in self._arrays[name].options)
        return tuple(each for each in self if each.name in used)

    def depends_on(self, family: str, formula: Node) -> bool:
        entries = (each.entry_tree for array in self.used_by([formula]) for each in array.options)
        return any(node.text == family for tree in (formula, *entries) for node in walk(tree))

    def unlimited(self, forms: GeneralForms, names: Collection[str], item: Node) -> dict[str, str]:
        """Copies of the arrays that depend on a count, in which the count is infinite.

        If it has an entry for each stage, that is so at one stage, which is a further subscript.
        """
        used = self.used_by(map(trees.name, names))
        affected = [each for each in used if self.depends_on(item.text, each.head)]
        copies = {each.name: next(self._names) for each in affected}
        entries = [option.entry_tree for each in affected for option in each.options]
        stage = [next(forms.writer.fresh(*chain(*map(bare_names, entries))))] * len(item.args)
        if stage and affected:
            copies[item.text] = next(self._names)
        infinite = f"with {node_text(trees.name(item.text, *map(trees.name, stage)))} = inf"
        for array in affected:
            options = (
                Formula(each.scope_tree, _copied(entry, copies, stage), True)
                for each in array.options
                if (entry := trees.with_infinite(each.entry_tree, item)) != trees.INFINITE
            )
            about = array.about and f"{array.about} {infinite}"
            self._define(copies[array.name], [*array.letters, *stage], options, about)
        if item.text in copies:
            i = trees.name(ROW)
            elsewhere = trees.comparison("!=", i, *map(trees.name, stage))
            finite = Formula(elsewhere, trees.name(item.text, i), True)
            self._define(copies[item.text], [ROW, *stage], [finite], f"{item.text}[i] {infinite}")
        return copies


def _copied(node: Node, copies: Mapping[str, str], stage: Collection[str]) -> Node:
    args = tuple(_copied(each, copies, stage) for each in node.args)
    if node.kind == "name" and node.text in copies:
        return trees.name(copies[node.text], *args, *map(trees.name, stage))
    return node._replace(args=args)
