"""What a user asks about, before the number of stages is chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from equiv.expr.notation import number_text
from equiv.expr.syntax import Node, expand_shorthand, parse, walk
from equiv.expr.terms import Value
from equiv.expr.unparse import node_text
from equiv.model import options
from equiv.model.catalogue import PolicyLike, load
from equiv.model.options import Assignment, Numbers, Values
from equiv.model.parameters import Parameters
from equiv.model.plant_options import NO_OPTIONS, PlantOptions
from equiv.model.policy import Policy
from equiv.runtime.errors import InputError, located


@dataclass(frozen=True)
class Request:
    policies: tuple[Policy, ...]
    where: tuple[str, ...] = ()
    values: tuple[str, ...] = ()  # as `--set` takes them
    independent: bool = False
    infinite: bool = False
    sizes: tuple[int, ...] | None = ()  # of batches: none given if empty, and symbolic if None
    servers: tuple[Value, ...] | None = None
    plant: PlantOptions = NO_OPTIONS
    assumed: tuple[Node, ...] = ()  # conditions that are no text of the user's
    region: tuple[Node, ...] = ()  # conditions that are asked about, and not assumed

    @staticmethod
    def of(
        policies: Sequence[PolicyLike],
        *,
        values: Values | None = None,
        where: str | Sequence[str] = (),
        independent: bool = False,
        infinite: bool = False,
        batch: Numbers | None = None,
        servers: Numbers | None = None,
        feeds: Numbers | None = None,
        max_backlog: int | str | None = None,
        lost_sales: bool = False,
        saturated: bool = False,
    ) -> "Request":
        symbolic = isinstance(batch, str) and batch.strip().lower() == options.ANY
        return Request(
            policies=tuple(map(load, policies)),
            where=(where,) if isinstance(where, str) else tuple(where),
            values=tuple(
                f"{each.written}={','.join(map(number_text, each.values))}"
                for each in options.assignments(values)
            ),
            independent=independent,
            infinite=infinite,
            sizes=None if symbolic else () if batch is None else options.batch_sizes(batch),
            servers=None if servers is None else options.server_counts(servers),
            plant=PlantOptions.of(feeds, max_backlog, lost_sales, saturated),
        )

    def assuming(self, *conditions: Node) -> "Request":
        return replace(self, assumed=(*self.assumed, *conditions))

    def set_apart(self) -> "Request":
        """The whole domain, with the conditions as a region in it."""
        return replace(self, where=(), assumed=(), region=(*self.region, *self.conditions))

    def about(self, policy: Policy) -> "Request":
        """One of the policies, with the clauses and values that name only its parameters."""
        foreign = self._names - {parameter.name for parameter in policy.parameters}

        def fits(text: str) -> bool:
            node = expand_shorthand(parse(text), self._names.__contains__)
            return foreign.isdisjoint(each.text for each in walk(node) if each.kind == "name")

        values = tuple(text for text in self.values if fits(text.partition("=")[0]))
        return replace(self, policies=(policy,), where=self.clauses_for(policy), values=values)

    def clauses_for(self, *policies: Policy) -> tuple[str, ...]:
        """The parts of `--where` whose parameters these policies have between them."""
        shapes = {(each.name, each.subscripts) for policy in policies for each in policy.parameters}

        def fits(clause: Node) -> bool:
            used = (n for n in walk(clause) if n.kind == "name" and n.text in self._names)
            return all((node.text, len(node.args)) in shapes for node in used)

        return tuple(dict.fromkeys(map(node_text, filter(fits, self.clauses))))

    @cached_property
    def clauses(self) -> list[Node]:
        return [clause for node in self.conditions for clause in _clauses(node)]

    @property
    def symbolic(self) -> bool:
        return self.sizes is None

    @cached_property
    def _names(self) -> set[str]:
        return {parameter.name for policy in self.policies for parameter in policy.parameters}

    @cached_property
    def conditions(self) -> list[Node]:
        with located("--where"):
            read = [expand_shorthand(parse(text), self._names.__contains__) for text in self.where]
        return [*read, *self.assumed]

    @cached_property
    def settings(self) -> list[Assignment]:
        """Later ones override earlier ones."""
        written = options.assignments(self.values)
        expanded = (
            replace(each, target=expand_shorthand(each.target, self._names.__contains__))
            for each in written
        )
        return sorted(expanded, key=lambda setting: setting.rank)

    @cached_property
    def _mentions(self) -> list[Node]:
        roots = (*self.conditions, *self.region, *(setting.target for setting in self.settings))
        return [node for root in roots for node in walk(root)]

    @property
    def allows_infinity(self) -> bool:
        return (
            self.infinite
            or Node("number", "inf") in self._mentions
            or any(math.inf in setting.values for setting in self.settings)
        )

    def parameters(self) -> Parameters:
        names = (node.text for node in self._mentions if node.kind == "name")
        unshared = self._names if self.independent else {n[2:] for n in names if "." in n}
        return Parameters(self.policies, unshared, self.allows_infinity)

    def implied_stages(self, asked: int | None = None) -> int | None:
        """The number of stages, if it is asked for or the files or options leave no choice."""
        stages = self.plant.stages if asked is None else asked
        mechanisms = [each for policy in self.policies for each in policy.mechanisms]
        for mechanism in mechanisms:
            if stages is None:
                stages = mechanism.stages
            elif mechanism.stages not in (None, stages):
                problem = f"the policy is written for N = {mechanism.stages}, not N = {stages}"
                raise InputError(problem, mechanism.path)
        if stages is not None:
            return stages
        vectors = [*(setting.values for setting in self.settings), self.servers or ()]
        lengths = [len(vector) for vector in vectors if len(vector) > 1]
        lengths += [len(each.stock) for each in mechanisms if each.lists_stock]
        return len(self.sizes) if self.sizes else next(iter(lengths), None)


def _clauses(node: Node) -> list[Node]:
    """The parts of an `and`, each under the `for` that covers it."""
    if node.kind == "for":
        return [Node("for", "", (part, node.args[1])) for part in _clauses(node.args[0])]
    if (node.kind, node.text) == ("logic", "and"):
        return [part for arg in node.args for part in _clauses(arg)]
    return [node]
