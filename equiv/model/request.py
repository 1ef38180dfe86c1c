"""What a user asks about, before the number of stages is chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from equiv.errors import InputError, located
from equiv.model import options
from equiv.model.catalogue import PolicyLike, load
from equiv.model.notation import number_text
from equiv.model.options import Assignment, Numbers, Values
from equiv.model.parameters import Parameters
from equiv.model.policy import Policy
from equiv.model.syntax import Node, expand_shorthand, parse, walk
from equiv.model.terms import Value


@dataclass(frozen=True)
class Request:
    policies: tuple[Policy, ...]
    where: tuple[str, ...] = ()
    values: tuple[str, ...] = ()  # as `--set` takes them
    independent: bool = False
    infinite: bool = False
    sizes: tuple[int, ...] | None = ()  # of batches: none given if empty, and symbolic if None
    servers: tuple[Value, ...] | None = None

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
        )

    def assuming(self, *conditions: str) -> "Request":
        return replace(self, where=(*self.where, *conditions))

    def about(self, policy: Policy) -> "Request":
        """One of the policies, with the conditions and values that name only its parameters."""
        foreign = self._names - {parameter.name for parameter in policy.parameters}

        def fits(text: str) -> bool:
            node = expand_shorthand(parse(text), self._names.__contains__)
            return foreign.isdisjoint(each.text for each in walk(node) if each.kind == "name")

        with located("--where"):
            where = tuple(filter(fits, self.where))
        values = tuple(text for text in self.values if fits(text.partition("=")[0]))
        return replace(self, policies=(policy,), where=where, values=values)

    @property
    def symbolic(self) -> bool:
        return self.sizes is None

    @cached_property
    def _names(self) -> set[str]:
        return {parameter.name for policy in self.policies for parameter in policy.parameters}

    @cached_property
    def conditions(self) -> list[Node]:
        with located("--where"):
            return [expand_shorthand(parse(text), self._names.__contains__) for text in self.where]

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
        roots = (*self.conditions, *(setting.target for setting in self.settings))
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
        stages = asked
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
