"""What a line file says besides the line itself, and what its reader had to decide."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """A column that may set a policy's parameter. None stands for an empty cell."""

    name: str  # `buffer`, or the parameter as the heading spells it
    values: tuple[str | None, ...]  # one for each stage
    place: str = ""


@dataclass(frozen=True)
class Reading:
    """Kept with a line so that an answer can show it. No method of evaluation looks at it."""

    unit: str | None = None  # of every time of the line: "s", "min", "h", ...
    stage_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()  # in the order of `Line.machines`
    columns: tuple[Column, ...] = ()
    notes: tuple[str, ...] = ()  # what was skipped, converted or assumed
    warnings: tuple[str, ...] = ()  # what its author may have meant otherwise
