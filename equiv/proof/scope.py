"""The scope of a question about every N: all that its proof may assume, as it is printed."""

from collections import defaultdict
from collections.abc import Iterator

from equiv.compare.results import Scope, liveness_rule
from equiv.expr.indices import bare_names, free_letters, index_letters
from equiv.expr.syntax import EVERY_STAGE, Node, conjuncts, walk
from equiv.expr.terms import Var
from equiv.expr.trees import INFINITE, NEVER, for_each, joined, number, operands, renamed
from equiv.expr.unparse import node_text
from equiv.model.binding import with_stages_named
from equiv.model.parameters import SIDES
from equiv.model.plant_options import PlantOptions
from equiv.model.policy import Mechanism, Parameter
from equiv.model.question import pose_at
from equiv.model.request import Request
from equiv.proof.finiteness import Finiteness
from equiv.proof.lengths import named_lengths
from equiv.proof.results import GeneralRegion
from equiv.proof.usage import any_case, any_entry, at_entry, in_use

_LENGTHS_PROBED, _LONGEST_PROBED = 8, 40


def general_scope(request: Request, least: int, stages: int | None = None) -> Scope:
    """For every N from `least` on, or in the same words for one N."""
    domain = _Domain(request, least)
    probed = [stages] if stages else _probed_lengths(request, least)
    finite = Finiteness(request, probed) if domain.infinite else None
    clauses = [*domain.stated(), *(domain.finite(finite) if finite else ()), *domain.asked()]
    return Scope(
        stages=stages or "all",
        least=least,
        batch=None if request.symbolic else request.sizes or (1,),
        servers=request.servers,
        infinite=tuple(f for f in domain.infinite if not (finite and finite.is_whole(f))),
        domain=GeneralRegion.of(joined("and", _without_weaker(clauses))),
        single=False,
        plant=PlantOptions.like(request.plant.topology(stages)) if stages else request.plant,
        notes=(
            *(() if request.plant.is_series else pose_at(request, stages).notes),
            *_both(request),
            *_inside_a_range(request),
        ),
        assumptions=(liveness_rule(len(request.policies)), *(finite.rules() if finite else ())),
    )


def _both(request: Request) -> Iterator[str]:
    """A reader might take an unmarked name for that of one policy."""
    unshared = request.parameters().unshared
    names = (n.text for each in (*request.conditions, *request.region) for n in walk(each))
    owned = [{each.name for each in policy.parameters} for policy in request.policies]
    for name in dict.fromkeys(names) if owned[1:] else ():
        if all(name in each for each in owned) and (request.independent or name in unshared):
            yield f"A condition on {name} must hold with a.{name} in its place, and with b.{name}."


def _inside_a_range(request: Request) -> Iterator[str]:
    """In `C > 1 and K[i] > 1 for i < N`, a reader might take `C > 1` to stand on its own."""
    mechanisms = (each for policy in request.policies for each in policy.mechanisms)
    assumed = (rule.tree for each in mechanisms for rule in each.assumptions)
    conditions = (*request.conditions, *request.region, *assumed)
    for node in dict.fromkeys(n for each in conditions for n in walk(each) if n.kind == "for"):
        letters, parts = index_letters(node), operands("and", node.args[0])
        fixed = [each for each in parts if bare_names(each).isdisjoint(letters)]
        if bare_names(node.args[1]) and len(fixed) < len(parts):
            for part in fixed:
                yield (
                    f"{node_text(part)} is asked only on lines that have a stage with "
                    f"{node_text(node.args[1])}. Brackets around the other part and its range "
                    "would ask it on all."
                )


def _probed_lengths(request: Request, least: int) -> list[int]:
    near = (n + step for n in named_lengths(request) for step in (0, 1, 2))
    named = (n for n in near if least <= n <= _LONGEST_PROBED)
    return sorted({*range(least, least + _LENGTHS_PROBED), *named})


class _Domain:
    """The minima, assumptions, values and conditions of a request, each for its own entries."""

    def __init__(self, request: Request, least: int) -> None:
        self._request = request = with_stages_named(request)
        self._parameters = request.parameters()
        self._files = [
            (side, mechanism)
            for side, policy in zip(SIDES, request.policies, strict=False)
            for mechanism in policy.mechanisms
        ]
        # For each family and number of subscripts, where each file uses it.
        self._uses: dict[tuple[str, int], list[Node]] = defaultdict(list)
        self._own: dict[tuple[Mechanism, str], Node] = {}
        self.infinite: dict[str, None] = {}
        plant = request.plant
        tree = plant.topology(plant.stages) if plant.stages and not plant.is_series else None
        self._least, self._tree = least, tree
        for side, mechanism in self._files:
            for parameter in _used(mechanism):
                var = self._variable(side, parameter)
                used = in_use(mechanism, parameter, least, tree)
                self._own[mechanism, parameter.name] = used
                self._uses[var.family, len(var.at)].append(used)
                if var.infinite:
                    self.infinite[var.family] = None

    def _variable(self, side: str, parameter: Parameter) -> Var:
        return self._parameters.variable(side, parameter.name, (0,) * (parameter.subscripts or 0))

    def _exists(self, entry: Node) -> Node:
        """That some file uses the entry."""
        uses = self._uses[entry.text, len(entry.args)]
        return at_entry(any_case(uses, len(entry.args), self._least, self._tree), entry.args)

    def stated(self) -> Iterator[Node]:
        for side, mechanism in self._files:
            families = {p.name: self._variable(side, p).family for p in _used(mechanism)}
            for each in _used(mechanism):
                entry = any_entry(families[each.name], each.subscripts or 0)
                bound = Node("compare", ">=", (entry, each.minimum))
                yield for_each(bound, self._own[mechanism, each.name])
            for rule in mechanism.assumptions:
                for clause in self._for_own_entries(rule.value, mechanism, families):
                    yield renamed(clause, families)

    def _for_own_entries(
        self, assumption: Node, mechanism: Mechanism, families: dict[str, str]
    ) -> Iterator[Node]:
        """An assumption must not seem to bind an entry that only another file uses."""

        def guard(part: Node) -> Node:
            needs = []
            for entry in _entries(part):
                own = self._own.get((mechanism, entry.text), EVERY_STAGE)
                if set(self._uses[families.get(entry.text, ""), len(entry.args)]) - {own}:
                    needs.append(at_entry(own, entry.args))
            return joined("and", needs)

        def guarded(node: Node) -> Node:
            if node.kind == "for":
                parts = [(guard(part), guarded(part)) for part in conjuncts(node.args[0])]
                if any(need != EVERY_STAGE for need, _ in parts):
                    ranged = (for_each(p, joined("and", [node.args[1], n])) for n, p in parts)
                    return joined("and", ranged)
            return node._replace(args=tuple(map(guarded, node.args)))

        letters = index_letters(assumption)
        for part in conjuncts(assumption):
            if not free_letters(part, letters) or guard(part) == EVERY_STAGE:
                yield guarded(part)
            else:
                yield for_each(guarded(part), guard(part))

    def finite(self, finiteness: Finiteness) -> Iterator[Node]:
        for family, count in self._uses:
            if entry := finiteness.entry(family, count):
                yield for_each(Node("compare", "<", (entry, INFINITE)), self._exists(entry))

    def asked(self) -> Iterator[Node]:
        yield from self._given_values()
        for condition in self._request.conditions:
            yield from operands("and", condition)

    def _given_values(self) -> Iterator[Node]:
        """`--set` as conditions, each without the entries that a later one overrides."""
        given: list[tuple[Node, Node]] = []
        for setting in self._request.settings:
            target = setting.target
            values = [number(value) for value in setting.values]
            owners = self._parameters.owners(target.text, len(target.args) or None)
            for side, (name, count) in owners:
                if count is None or (len(values) > 1 and count != 1):
                    continue
                entry = any_entry(self._parameters.variable(side, name, (0,) * count).family, count)
                for stage, value in enumerate(values, 1):
                    at = (Node("number", str(stage)),) if len(values) > 1 else target.args
                    given.append((entry._replace(args=at or entry.args), value))
        for place, (entry, value) in enumerate(given, 1):
            shape = entry.text, len(entry.args)
            later = (other for other, _ in given[place:] if (other.text, len(other.args)) == shape)
            needs = [_apart(entry, other) for other in later]
            if not bare_names(joined("and", entry.args)):
                needs.append(self._exists(entry))
            if (scope := joined("and", needs)) != NEVER:
                yield for_each(Node("compare", "==", (entry, value)), scope)


def _used(mechanism: Mechanism) -> list[Parameter]:
    return [each for each in mechanism.parameters if each.subscripts is not None]


def _entries(node: Node) -> Iterator[Node]:
    """The names that a condition reads outside any range of its own."""
    if node.kind == "name":
        yield node
    elif node.kind not in ("for", "generator"):
        for arg in node.args:
            yield from _entries(arg)


def _without_weaker(clauses: list[Node]) -> list[Node]:
    """Drop `K[i] >= 1 for i < N` beside `K[i] >= 2`, as when two files state their minima."""

    def bound(clause: Node) -> tuple[Node, int, Node] | None:
        body, scope = clause.args if clause.kind == "for" else (clause, EVERY_STAGE)
        if body[:2] != ("compare", ">=") or not body.args[1].text.isdigit():
            return None
        return body.args[0], int(body.args[1].text), scope

    def is_weaker(clause: Node, other: Node) -> bool:
        if clause == other or not (ours := bound(clause)) or not (theirs := bound(other)):
            return False
        return ours[0] == theirs[0] and ours[1] <= theirs[1] and theirs[2] in (ours[2], EVERY_STAGE)

    return [c for c in clauses if not any(is_weaker(c, other) for other in clauses)]


def _apart(entry: Node, other: Node) -> Node:
    """When two entries of one parameter are not the same."""
    pairs = [pair for pair in zip(entry.args, other.args, strict=True) if pair[0] != pair[1]]
    if any(x.kind == y.kind == "number" for x, y in pairs):
        return EVERY_STAGE
    return joined("or", (Node("compare", "!=", pair) for pair in pairs))
