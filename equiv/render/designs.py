"""The answer of `design` as text and as JSON."""

import math
from dataclasses import asdict
from typing import Any

from equiv.compare.point import assignments_text
from equiv.performance.design.goal import Goal
from equiv.performance.design.results import Design, Designs
from equiv.performance.measures import APPROXIMATE, SIMULATE
from equiv.render.evaluation import estimate_data, figure, prices_text, real_line_text
from equiv.render.layout import counted, labelled, named, page, paragraph, table

SERVICE_TICKS = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)


def stretched(service: float) -> float:
    """A scale of service on which each halving of the shortage takes the same room."""
    return -math.log(max(1 - service, 1e-9))


def percent(share: float) -> str:
    return f"{100 * share:.5g}%"


def goal_text(goal: Goal) -> str:
    if goal.service is None:
        return "the least cost of holding and of backorders"
    if goal.allow_waiting is None:
        return f"serve at least {percent(goal.service)} of demands from stock"
    return (
        f"keep the backlog at {goal.allow_waiting} or less for {percent(goal.service)} of the time"
    )


def setting_text(design: Design) -> str:
    if design.invention:
        return counted(len(design.invention.arcs), "arc")
    return assignments_text(design.parameters) or "-"


def cost_text(design: Design) -> str:
    errors = design.estimate.errors if design.estimate and design.method == SIMULATE else None
    return figure(design.cost, errors.cost if errors else None)


def _range_text(design: Design) -> str:
    by_range: dict[tuple[int, int], list[str]] = {}
    for name, ends in design.ranges.items():
        family = name.partition("[")[0]
        alike = all(e == ends for n, e in design.ranges.items() if n.partition("[")[0] == family)
        by_range.setdefault(ends, []).append(family if alike else name)
    texts = (
        f"{', '.join(dict.fromkeys(names))} from {low} to {high}"
        for (low, high), names in by_range.items()
    )
    return " and ".join(texts) or "the given values"


def claim_text(design: Design) -> str:
    """What is known of a design, and no more."""
    if design.optimal:
        text = f"proved optimal for {_range_text(design)}"
    elif not design.complete:
        text = "the best so far, since the search was cut off"
        text += {
            APPROXIMATE: "; only approximated",
            SIMULATE: "; only from a short simulation",
        }.get(design.method, "")
    elif design.method == APPROXIMATE:
        text = "the best found by an approximation, whose error has no bound"
    elif settled := design.settlement:
        text = (
            f"not proved optimal. With {percent(settled.confidence)} confidence it meets the goal"
        )
        beaten = counted(settled.rivals - settled.undecided, "close rival")
        text += f", and none of {beaten} does so for {percent(settled.indifference)} less"
        text += f"; {settled.undecided} more stayed undecided" * bool(settled.undecided)
    else:
        text = "the best found, with exact figures; not proved optimal, which more --effort may do"
    if design.on_edge:
        text += f". It lies on the edge of the range in {', '.join(design.on_edge)}: raise --most"
    return text


def unmet_text(result: Designs) -> str:
    notes = [
        f"the best service that {each.policy} reached is {percent(each.service)}, "
        f"with {setting_text(each)} (searched: {_range_text(each)})"
        for each in result.unmet
    ]
    notes += [
        why if why.startswith(name) else f"for {name}, {why}"
        for name, why in result.unsearched.items()
    ]
    opening = "no setting found in range meets the goal" if not result.designs else "Not ranked"
    return f"{opening}: {'; '.join(notes)}" if notes else ""


def opening_text(result: Designs) -> str:
    if not result.designs:
        return "The search was cut off before any setting met the goal."
    best = result.designs[0]
    setting = assignments_text(best.parameters)
    name = "a policy of its own" if best.invention else named(best.title, best.policy)
    found = (
        "" if all(each.optimal for each in result.designs) and not result.unsearched else " found"
    )
    name += f" with {setting}" * bool(setting)
    return f"The cheapest{found} is {name}, at a cost of {cost_text(best)}."


def ranking_rows(result: Designs) -> list[list[str]]:
    rows = [["policy", "setting", "cost", "service", "saving", "method"]]
    for each in result.designs:
        saving = f"{100 * result.saving(each):.2f}%"
        rows.append(
            [
                each.policy,
                setting_text(each),
                cost_text(each),
                percent(each.service),
                saving,
                each.method,
            ]
        )
    return rows if len(rows) > 2 else [[*row[:4], row[5]] for row in rows]


def _invention_lines(design: Design) -> list[str]:
    if (found := design.invention) is None:
        return []
    facts = [f"Its policy is in {found.file}." if found.file else "Its arcs follow."]
    if found.best_known:
        saving = max(1 - design.cost / found.best_known_cost, 0) if found.best_known_cost else 0
        amount = f"{100 * saving:.3g}%" if saving >= 1e-5 else "nothing"
        facts.append(f"It saves {amount} over the best catalogue design found, {found.best_known}.")
    if found.families is not None:
        known = f"It is a setting of {', '.join(found.families)}."
        facts.append(known if found.families else "No catalogue policy has exactly this behaviour.")
    return [
        *paragraph(" ".join(facts), f"{design.policy}: "),
        *table([[arc] for arc in found.arcs]),
    ]


def designs_text(result: Designs) -> str:
    facts = [
        ("Line", real_line_text(result.line)),
        ("Costs", prices_text(result.line)),
        ("Goal", goal_text(result.goal)),
    ]
    return page(
        [
            paragraph(opening_text(result)),
            labelled(facts),
            table(ranking_rows(result), indent=0) if result.designs else [],
            labelled([(f"{each.policy}:", claim_text(each)) for each in result.designs]),
            paragraph(unmet_text(result)),
            *map(_invention_lines, result.designs),
        ]
    )


def _design_data(design: Design) -> dict[str, Any]:
    invention = design.invention
    return {
        **{
            key: value
            for key, value in vars(design).items()
            if key not in ("estimate", "meets_goal")
        },
        "claim": claim_text(design) if design.meets_goal else "it does not meet the goal",
        "measures": design.estimate and estimate_data(design.estimate),
        "settlement": design.settlement and asdict(design.settlement),
        "invention": invention
        and {**vars(invention), "file": invention.file and str(invention.file)},
    }


def designs_data(result: Designs) -> dict[str, Any]:
    return {
        "designs": [
            {**_design_data(each), "saving": result.saving(each)} for each in result.designs
        ],
        "unmet": list(map(_design_data, result.unmet)),
        "unsearched": result.unsearched,
        "goal": asdict(result.goal),
        "evaluations": result.evaluations,
        "complete": result.complete,
    }
