"""Decide when two pull control policies behave alike, or one is always ahead.

Each command of the `equiv` program is one function here. Names are imported on first use, so
that `import equiv` loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from equiv.runtime.result import display_with

if TYPE_CHECKING:
    from equiv.api.claims import prove, verify
    from equiv.api.designs import design
    from equiv.api.evaluation import evaluate
    from equiv.api.exploration import explore
    from equiv.api.families import classify
    from equiv.api.pictures import draw, export
    from equiv.api.questions import check, show
    from equiv.api.reports import report
    from equiv.compare.results import Comparison, Region, Witness
    from equiv.compare.show import Description
    from equiv.designs.results import Design, Designs
    from equiv.evaluation.line import Line, Machine, Stage
    from equiv.evaluation.linefile import load_line
    from equiv.evaluation.measures import Measures, Unstable
    from equiv.evaluation.results import Contrast, Evaluation, Sweep
    from equiv.families.results import Classification, Exploration
    from equiv.model.catalogue import list_policies, load
    from equiv.model.policy import Policy
    from equiv.pictures.results import Export, Picture
    from equiv.proof.results import GeneralComparison, GeneralDescription, Outcomes
    from equiv.render.views import to_html, to_json, to_latex, to_markdown, to_text
    from equiv.reports.results import Report
    from equiv.runtime.errors import (
        EmptyDomain,
        EquivError,
        InputError,
        InternalError,
        OutOfTime,
        Undecided,
        Unwritten,
    )

_HOMES = {
    "compare.results": ("Comparison", "Region", "Witness"),
    "compare.show": ("Description",),
    "runtime.errors": (
        "EmptyDomain",
        "EquivError",
        "InputError",
        "InternalError",
        "OutOfTime",
        "Undecided",
        "Unwritten",
    ),
    "families.results": ("Classification", "Exploration"),
    "api.claims": ("prove", "verify"),
    "api.designs": ("design",),
    "api.evaluation": ("evaluate",),
    "api.exploration": ("explore",),
    "api.families": ("classify",),
    "api.pictures": ("draw", "export"),
    "api.questions": ("check", "show"),
    "api.reports": ("report",),
    "model.catalogue": ("list_policies", "load"),
    "model.policy": ("Policy",),
    "designs.results": ("Design", "Designs"),
    "evaluation.line": ("Line", "Machine", "Stage"),
    "evaluation.linefile": ("load_line",),
    "evaluation.measures": ("Measures", "Unstable"),
    "evaluation.results": ("Contrast", "Evaluation", "Sweep"),
    "proof.results": ("GeneralComparison", "GeneralDescription", "Outcomes"),
    "render.views": ("to_html", "to_json", "to_latex", "to_markdown", "to_text"),
    "pictures.results": ("Export", "Picture"),
    "reports.results": ("Report",),
}

__all__ = [
    "Classification",
    "Comparison",
    "Contrast",
    "Description",
    "Design",
    "Designs",
    "EmptyDomain",
    "EquivError",
    "Evaluation",
    "Exploration",
    "Export",
    "GeneralComparison",
    "GeneralDescription",
    "InputError",
    "InternalError",
    "Line",
    "Machine",
    "Measures",
    "OutOfTime",
    "Outcomes",
    "Picture",
    "Policy",
    "Region",
    "Report",
    "Stage",
    "Sweep",
    "Undecided",
    "Unstable",
    "Unwritten",
    "Witness",
    "check",
    "classify",
    "design",
    "draw",
    "evaluate",
    "explore",
    "export",
    "list_policies",
    "load",
    "load_line",
    "prove",
    "report",
    "show",
    "to_html",
    "to_json",
    "to_latex",
    "to_markdown",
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


def _notebook_html(result: object) -> str:
    from equiv.render.views import notebook_html

    return notebook_html(result)


display_with(_notebook_html)
