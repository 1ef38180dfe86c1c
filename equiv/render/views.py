"""Each kind of result, with the functions that print it. They are imported only when needed."""

from collections.abc import Callable
from inspect import signature
from pkgutil import resolve_name
from typing import Any

from equiv.render.data import plain

# The name of the result's class, then its text and its JSON as `module:function`.
_VIEWS = {
    "tuple": ("catalogue:catalogue_text", "catalogue:catalogue_data"),
    "Comparison": ("comparison:comparison_text", "data:comparison_data"),
    "Description": ("description:description_text", "data:description_data"),
    "GeneralComparison": ("general:general_text", "general:general_data"),
    "GeneralDescription": ("general:formulas_text", "general:formulas_data"),
    "Outcomes": ("claims:outcomes_text", "claims:outcomes_data"),
    "Evaluation": ("evaluation:evaluation_text", "evaluation:evaluation_data"),
    "Contrast": ("evaluation:contrast_text", "evaluation:contrast_data"),
    "Sweep": ("sweeps:sweep_text", "sweeps:sweep_data"),
    "Designs": ("designs:designs_text", "designs:designs_data"),
    "Classification": ("families:classification_text", "families:classification_data"),
    "Exploration": ("families:exploration_text", "families:exploration_data"),
    "Report": ("report.summary:report_text", "report.data:report_data"),
    "Picture": ("pictures.summary:picture_text", "pictures.summary:picture_data"),
    "Export": ("pictures.summary:export_text", "pictures.summary:export_data"),
}


def _view(result: object, column: int) -> Callable[..., Any]:
    kind = type(result).__name__
    if kind not in _VIEWS:
        raise TypeError(f"a {kind} is not a result of equiv")
    view: Callable[..., Any] = resolve_name(f"equiv.render.{_VIEWS[kind][column]}")
    return view


def to_text(result: object, full: bool = False) -> str:
    """A result as its command prints it. `full` lifts the limit of one screen."""
    view = _view(result, 0)
    return str(view(result, full=full) if "full" in signature(view).parameters else view(result))


def to_json(result: object) -> dict[str, Any]:
    """A result as the dictionary that its command prints with `--json`."""
    return dict(plain(_view(result, 1)(result)))
