"""Decide when two pull control policies behave alike, or one is always ahead.

Each command of the `equiv` program is one function here. Names are imported on first use, so
that `import equiv` loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from equiv.compare.results import Comparison, Region, Witness
    from equiv.compare.show import Description
    from equiv.errors import (
        EmptyDomain,
        EquivError,
        InputError,
        InternalError,
        OutOfTime,
        Undecided,
    )
    from equiv.library.claims import prove, verify
    from equiv.library.questions import check, show
    from equiv.model.catalogue import list_policies, load
    from equiv.model.policy import Policy
    from equiv.proof.results import GeneralComparison, GeneralDescription, Outcomes
    from equiv.render.views import to_json, to_text

_HOMES = {
    "compare.results": ("Comparison", "Region", "Witness"),
    "compare.show": ("Description",),
    "errors": (
        "EmptyDomain",
        "EquivError",
        "InputError",
        "InternalError",
        "OutOfTime",
        "Undecided",
    ),
    "library.families": ("classify", "explore"),
    "library.reports": ("report",),
    "library.pictures": ("draw", "export"),
    "library.evaluation": ("evaluate",),
    "library.designs": ("design",),
    "library.claims": ("prove", "verify"),
    "library.questions": ("check", "show"),
    "model.catalogue": ("list_policies", "load"),
    "model.policy": ("Policy",),
    "proof.results": ("GeneralComparison", "GeneralDescription", "Outcomes"),
    "render.views": ("to_json", "to_text"),
}

__all__ = [
    "Comparison",
    "Description",
    "EmptyDomain",
    "EquivError",
    "GeneralComparison",
    "GeneralDescription",
    "InputError",
    "InternalError",
    "OutOfTime",
    "Outcomes",
    "Policy",
    "Region",
    "Undecided",
    "Witness",
    "check",
    "list_policies",
    "load",
    "prove",
    "show",
    "to_json",
    "to_text",
    "verify",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"equiv.{home}"), name)
    raise AttributeError(f"module 'equiv' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
