"""Results as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from equiv.compare.results import CasePair
from equiv.expr.unparse import node_text
from equiv.proof.results import GeneralComparison
from equiv.render.arrays import arrays_data

if TYPE_CHECKING:
    from equiv.compare.results import Comparison, EntryPair, Scope, Witness
    from equiv.model.plant_options import PlantOptions


def plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no infinity, so that is the string "inf"."""
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return "inf" if value == math.inf else value


def json_text(data: Any) -> str:
    return json.dumps(plain(data), indent=2, allow_nan=False)


def for_excel(table: str) -> str:
    """Excel takes accents for UTF-8 only after a byte order mark.

    ASCII needs none, and a script would read the mark as part of the first heading.
    """
    return table if table.isascii() else "\ufeff" + table


def plant_data(plant: PlantOptions) -> dict[str, Any]:
    return {"feeds": plant.feeds, "max_backlog": plant.max_backlog, "saturated": plant.saturated}


def scope_data(scope: Scope) -> dict[str, Any]:
    return {
        "stages": scope.stages,
        **({"least_stages": scope.least} if scope.stages == "all" else {}),
        "batch": scope.batch or "any",
        "servers": scope.servers,
        **plant_data(scope.plant),
        "infinite": scope.infinite,
        "domain": str(scope.domain),
        "assumptions": scope.assumptions,
        "notes": scope.notes,
    }


def comparison_data(result: Comparison) -> dict[str, Any]:
    data: dict[str, Any] = {
        "a": result.a,
        "b": result.b,
        "titles": dict(zip("ab", result.titles, strict=True)),
        **scope_data(result.scope),
        "shared": {
            name: dict(zip("ab", each, strict=True)) for name, each in result.shared.items()
        },
        "verdict": result.verdict,
        "holds": result.holds,
        "regions": {name: each and str(each) for name, each in result.regions.items()},
        "witnesses": [witness_data(each) for each in result.witnesses],
        "matches": {side: each and asdict(each) for side, each in result.matches.items()},
        "forms": result.forms and list(map(_entry_pair_data, result.forms)),
        "method": result.method,
        "limitation": result.limitation,
        "grid": result.grid and asdict(result.grid),
        "tried": [comparison_data(each) for each in result.tried],
        "expect": result.expect,
    }
    if isinstance(result, GeneralComparison):
        guesses = {
            relation: {
                "condition": guess.condition,
                "sufficient": guess.sufficient,
                "necessary": guess.necessary,
                "checked": guess.checked,
            }
            for relation, guess in result.guesses.items()
        }
        data |= {"checked": result.checked, "empty": result.empty, "guesses": guesses}
        data |= {"closed_forms": result.closed_forms, "long_forms": result.long_forms}
        data["arrays"] = arrays_data(result.arrays)
    return data


def _entry_pair_data(pair: EntryPair | CasePair) -> dict[str, Any]:
    texts = {"a": node_text(pair.a), "b": node_text(pair.b)}
    place = {"for": node_text(pair.scope)} if isinstance(pair, CasePair) else {"entry": pair.entry}
    return {**place, **texts, "differ": pair.differ}


def witness_data(witness: Witness) -> dict[str, Any]:
    steps = witness.steps and [
        {**asdict(step), "wip": dict(zip("ab", step.wip, strict=True))} for step in witness.steps
    ]
    return {
        "refutes": witness.refutes,
        "stages": len(witness.start),
        "parameters": witness.parameters,
        "batch": witness.batch,
        "start": witness.start,
        "events": witness.events,
        "state": witness.state,
        "wip": witness.wip,
        "stage": witness.stage,
        "length": witness.length,
        "steps": steps,
        "common": witness.common,
        "cause": witness.cause and asdict(witness.cause),
    }
