"""What a line file says besides the line itself, and what its reader had to decide."""

from dataclasses import dataclass

from equiv.expr.terms import Value

BUFFER = "buffer"


@dataclass(frozen=True)
class Column:
    """A column that may set a policy's parameter."""

    name: str  # `BUFFER`, or the parameter
    values: tuple[Value | None, ...]  # one for each stage; None for an empty cell
    heading: str  # in quotes
    option: str  # that leaves it unread


@dataclass(frozen=True)
class Reading:
    """Kept with a line so that an answer can show it. No method of evaluation looks at it."""

    unit: str | None = None  # of every time of the line: "s", "min", "h", ...
    stage_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()  # in the order of `Line.machines`
    columns: tuple[Column, ...] = ()
    notes: tuple[str, ...] = ()  # what was skipped, converted or assumed
    warnings: tuple[str, ...] = ()  # what its author may have meant otherwise
    cost_unit: str | None = None  # the time that holding costs are for, if the file says
