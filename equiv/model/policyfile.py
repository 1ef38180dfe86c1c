"""Read and check one policy file."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from equiv.expr.indices import IMPLICIT, STAGES, bare_names, index_letters, subscript_names
from equiv.expr.resolution import Resolver
from equiv.expr.syntax import (
    EVERY_STAGE,
    KEYWORDS,
    NAME,
    NOTHING,
    Node,
    Parser,
    expand_shorthand,
    parse,
    walk,
)
from equiv.expr.terms import BATCH
from equiv.model.policy import (
    DEMAND,
    GROUPS,
    LINE_EVENTS,
    AnyRule,
    ArcRule,
    Mechanism,
    Parameter,
    Rule,
)
from equiv.model.tomlfile import TomlFile
from equiv.runtime import limits
from equiv.runtime.errors import InputError, located, quoted, unknown

FORMAT = 2
# Version 2 only keeps release 0.1 from a file that it would misread. None that we write is one.
WRITTEN_FORMAT = 1
_KEYS = (
    "format", "name", "title", "aliases", "about", "source", "stages", "stations", "arcs",
    "stock", "backlog", "assume", "parameters", "group",
)  # fmt: skip
_PARAMETER_KEYS = ("min", "infinite", "about", "buffer")
STATE = "x"
_WORDS_FOR_INFINITY = ("inf", "infinity", "infinite", "infty", "oo")
_RESERVED = KEYWORDS | IMPLICIT | {STAGES, BATCH, STATE}


def read_mechanism(path: Path) -> Mechanism:
    return _Reader(TomlFile(path)).mechanism()


class _Rules(NamedTuple):
    arcs: tuple[ArcRule, ...]
    stock: tuple[Rule, ...]
    backlog: Rule
    assumptions: tuple[Rule, ...]

    @property
    def in_net(self) -> tuple[Rule, ...]:
        return (*self.arcs, *self.stock, self.backlog)

    def resolved(self, resolver: Resolver) -> _Rules:
        def amount(rule: AnyRule, given: str = "") -> AnyRule:
            with located(rule.place):
                return rule.with_tree(resolver.rule(rule.tree, given))

        def assumption(rule: Rule) -> Rule:
            with located(rule.place):
                return replace(rule, value=resolver.condition(rule.value))

        return _Rules(
            tuple(map(amount, self.arcs)),
            tuple(amount(rule, given="i") for rule in self.stock),
            amount(self.backlog),
            tuple(map(assumption, self.assumptions)),
        )


class _Reader:
    def __init__(self, file: TomlFile) -> None:
        self._file = file
        file.check_format(FORMAT)
        file.check_keys(file.data, _KEYS)
        self._declared: dict[str, Any] = file.get("parameters", {})
        self._has_table = "parameters" in file.data
        self._subscripts: dict[str, int] = {}
        self._first_use: dict[str, str] = {}
        self._stations = tuple(dict.fromkeys(file.strings("stations")))

    def mechanism(self) -> Mechanism:
        file = self._file
        for key in self._declared:
            if key in _KEYS and not isinstance(self._declared[key], dict):
                problem = f"{quoted(key)} must stand above the [parameters] table"
                raise InputError(problem, file.place("parameters", key))
        if "arcs" not in file.data:
            problem = "the key 'arcs' is missing; `equiv show --help` shows a policy file"
            raise InputError(problem, str(file.path))
        for station in self._stations:
            _check_name("station", station, {*KEYWORDS, *LINE_EVENTS}, file.place("stations"))
        name = file.get("name", "") or file.path.stem
        rules = self._resolved(
            _Rules(
                arcs=tuple(self._arc(text) for text in file.strings("arcs")),
                stock=self._stock(),
                backlog=self._rule(file.data.get("backlog", 0), "backlog"),
                assumptions=tuple(self._assumption(text) for text in file.strings("assume")),
            )
        )
        for rule in rules.in_net:
            self._note_uses(rule)
        for rule in rules.assumptions:
            self._note_uses(rule, is_assumption=True)
        return Mechanism(
            name=name,
            title=file.get("title", "") or name,
            aliases=tuple(file.strings("aliases")),
            about=file.get("about", ""),
            source=file.get("source", ""),
            path=str(file.path),
            stages=self._stages(),
            stations=self._stations,
            arcs=rules.arcs,
            stock=rules.stock,
            backlog=rules.backlog,
            assumptions=rules.assumptions,
            parameters=self._parameters(),
            group=self._group(),
        )

    def _group(self) -> str:
        group: str = self._file.get("group", "")
        if group and group not in GROUPS:
            raise unknown("group", group, GROUPS, self._file.place("group"))
        return group

    def _stages(self) -> int | None:
        if "stages" not in self._file.data:
            return None
        with located(self._file.place("stages")):
            return checked_stages(self._file.get("stages", 0))

    def _arc(self, text: str) -> ArcRule:
        place = self._file.place("arcs", text)
        with located(place):
            parser = Parser(text)
            source = self._event(parser)
            parser.expect("->")
            target = self._event(parser)
            tokens = self._expanded(parser.sum()) if parser.accept(":") else NOTHING
            scope = parser.condition() if parser.accept("for") else EVERY_STAGE
            parser.finish()
        return ArcRule(tokens, scope, place, source, target)

    def _event(self, parser: Parser) -> Node:
        event = expand_shorthand(parser.name("an event"), self._stations.__contains__)
        if event.text not in (*LINE_EVENTS, *self._stations):
            error = unknown("event", event.text, (*LINE_EVENTS, *self._stations))
            raise InputError(f"{error.message} (an extra station must be listed in 'stations')")
        if event.text == DEMAND and event.args:
            raise InputError("'demand' takes no subscript")
        if event.text != DEMAND and len(event.args) != 1:
            raise InputError(f"{quoted(event.text)} takes one stage, as in {event.text}[i]")
        return event

    def _stock(self) -> tuple[Rule, ...]:
        value = self._file.data.get("stock", [])
        items = value if isinstance(value, list) else [value]
        return tuple(self._rule(item, "stock") for item in items)

    def _rule(self, value: Any, *trail: str) -> Rule:
        if type(value) not in (int, str):
            wanted = "a whole number, or an expression in quotes"
            problem = f"{quoted(trail[-1])} needs {wanted}, not {quoted(value, 30)}"
            raise InputError(problem, self._file.place(*trail))
        text = str(value)
        place = self._file.place(*trail, text)
        with located(place):
            node = self._expanded(parse(text))
        body, scope = node.args if node.kind == "for" else (node, EVERY_STAGE)
        return Rule(body, scope, place)

    def _assumption(self, text: str) -> Rule:
        rule = self._rule(text, "assume")
        if rule.scope is EVERY_STAGE:
            return rule
        return Rule(Node("for", "", (rule.value, rule.scope)), EVERY_STAGE, rule.place)

    def _expanded(self, node: Node) -> Node:
        return expand_shorthand(node, self._declared.__contains__)

    def _resolved(self, rules: _Rules) -> _Rules:
        """Without a table of parameters, a name that can be nothing else is one."""
        counts = set().union(*map(_counts, rules.in_net))
        if self._has_table:
            trees = (rule.tree for rule in (*rules.in_net, *rules.assumptions))
            subscripted = {n.text for tree in trees for n in walk(tree) if n.args}
            return rules.resolved(Resolver(self._declared.keys() - subscripted - _RESERVED, counts))
        scalars = counts.union(*map(_counts, rules.assumptions))
        learner = Resolver(scalars, counts, may_be_new=lambda name: name not in _RESERVED)
        # What a later rule shows to be a parameter is one in the earlier rules too.
        rules.resolved(learner)
        return rules.resolved(learner)

    def _note_uses(self, rule: Rule, is_assumption: bool = False) -> None:
        """Learn each parameter's shape from its use."""
        letters = index_letters(rule.tree)
        uses = [n for n in walk(rule.tree) if n.kind == "stage"]
        uses += (n for n in walk(rule.value) if n.kind == "name" and n.text != BATCH)
        with located(rule.place):
            for use in uses:
                if use.args or use.text not in (STAGES, *letters):
                    self._note_use(use, rule.place, is_assumption)

    def _note_use(self, use: Node, place: str, is_assumption: bool) -> None:
        name = use.text
        if self._has_table and name not in self._declared:
            raise unknown("parameter", name, self._declared)
        _check_name("parameter", name, _RESERVED, place)
        if not self._has_table and name not in self._subscripts:
            _refuse_slip(name, [STAGES, BATCH, *self._subscripts] if is_assumption else [])
        if len(use.args) > 2:
            raise InputError(f"{name} has more than two subscripts")
        if self._subscripts.setdefault(name, len(use.args)) != len(use.args):
            earlier = self._first_use[name]
            raise InputError(f"{name} has another number of subscripts at {earlier}")
        self._first_use.setdefault(name, place)

    def _parameters(self) -> tuple[Parameter, ...]:
        return tuple(map(self._parameter, {**self._declared, **self._subscripts}))

    def _parameter(self, name: str) -> Parameter:
        file, trail = self._file, ("parameters", name)
        place = file.place(*trail) if name in self._declared else self._first_use[name]
        _check_name("parameter", name, _RESERVED, place)
        table = file.typed(self._declared.get(name, {}), dict, *trail)
        file.check_keys(table, _PARAMETER_KEYS, *trail)
        infinite = table.get("infinite", False)
        if not isinstance(infinite, bool) and infinite != "controlled":
            raise InputError("'infinite' must be true, false or \"controlled\"", place)
        minimum = self._rule(table.get("min", 0), *trail, "min")
        names = {node.text for node in walk(minimum.value) if node.kind == "name"}
        indices = "ij"[: self._subscripts.get(name, 2)]
        if minimum.scope is not EVERY_STAGE or not names <= {STAGES, BATCH, *indices}:
            raise InputError("'min' may hold numbers, N, Q and subscripts; use 'assume'", place)
        about = file.typed(table.get("about", ""), str, *trail, "about")
        subscripts = self._subscripts.get(name)
        is_buffer = file.typed(table.get("buffer", False), bool, *trail, "buffer")
        if is_buffer and subscripts in (0, 2):
            raise InputError(f"a buffer has a value for each stage, as {name}[i] has", place)
        return Parameter(name, subscripts, minimum.value, infinite, about, place, is_buffer)


def _counts(rule: Rule) -> set[str]:
    """The scalars that the rule uses outside its subscripts and its ranges."""
    return bare_names(rule.value) - subscript_names(rule.value) - index_letters(rule.tree)


def _refuse_slip(name: str, near: list[str]) -> None:
    """A name that is not declared must not look like a misspelling of another."""
    meant = dict.fromkeys(_WORDS_FOR_INFINITY, "inf") | {each.lower(): each for each in near}
    if name.lower() in meant:
        raise InputError(
            f"did you mean {quoted(meant[name.lower()])} for {quoted(name)}? "
            "A parameter of that name must be listed under [parameters]"
        )


def _check_name(kind: str, name: str, reserved: set[str] | frozenset[str], place: str) -> None:
    if name in reserved:
        raise InputError(f"{quoted(name)} is reserved, so it cannot name a {kind}", place)
    if not re.fullmatch(NAME, name):
        problem = f"{quoted(name)} cannot name a {kind}: use a letter, then letters, digits or _"
        raise InputError(problem, place)


def checked_stages(stages: int) -> int:
    if not 1 <= stages <= limits.STAGES:
        problem = f"a line has from 1 stage to the limit of {limits.STAGES}, not {stages}"
        raise InputError(problem)
    return stages
