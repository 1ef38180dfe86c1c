"""The best of all controls in words, in a ranking's table and as JSON."""

import math
from dataclasses import asdict
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from equiv.control.results import OPTIMAL, Optimum
from equiv.designs.results import Design, Designs
from equiv.evaluation.measures import EXACT
from equiv.render.evaluation import figure


def _rounded(bound: float, rounding: str, digits: int) -> str:
    """Outwards, so that what is printed is a bound too."""
    return f"{float(Context(digits, rounding).create_decimal(bound)):.{digits}g}"


def optimum_cost_text(optimum: Optimum) -> str:
    if optimum.is_known:
        return figure(optimum.lower)
    return f">= {_rounded(optimum.lower, ROUND_FLOOR, 6)}"


def gap_text(gap: float | None, optimum: Optimum) -> str:
    if gap is None:
        return "-"
    if optimum.is_known:
        return f"{round(100 * gap, 2) or 0:.2f}%"
    return f"<= {math.ceil(10_000 * gap) / 100:.2f}%"


def optimum_sentence(optimum: Optimum, best: Design | None) -> str:
    """What follows the sentence about the cheapest design, or stands alone."""
    lower = _rounded(optimum.lower, ROUND_FLOOR, 6)
    if optimum.is_known:
        text = f"The best of all controls costs {figure(optimum.lower)}"
    elif optimum.upper is not None:
        upper = _rounded(optimum.upper, ROUND_CEILING, 6)
        text = f"The best of all controls costs between {lower} and {upper}"
    else:
        meeting = "" if optimum.multiplier is None else " that meets the goal"
        text = f"No control{meeting} costs less than {lower}"
    if best is None or best.gap is None:
        return f"{text}."
    gap = gap_text(best.gap, optimum).replace("<=", "at most")
    is_exact = best.method == EXACT and not best.imprecise
    return f"{text}, so the gap is {'' if is_exact else 'estimated as '}{gap}."


def optimum_claim(optimum: Optimum) -> str:
    """What the bounds prove, and no more."""
    meeting = "" if optimum.multiplier is None else " that meets the goal"
    text = f"no control{meeting} costs less than {_rounded(optimum.lower, ROUND_FLOOR, 7)}"
    if optimum.upper is not None:
        text += f", and one costs at most {_rounded(optimum.upper, ROUND_CEILING, 7)}"
    if optimum.multiplier is not None:
        text += (
            f", by a price of {optimum.multiplier:.4g} on shortage. The optimum may lie above that"
        )
    text += (
        ". A control sees the whole state, may pause any machine, and keeps a waiting part where "
        "that is cheaper. This holds for the whole line, though it comes from a box of "
        f"{optimum.states:,} states"
    )
    if not optimum.complete:
        return f"{text}. The search was cut off, so a larger box may tell more"
    if not optimum.settled:
        return f"{text}. The search met a limit of work, memory or precision"
    return text


def with_gaps(rows: list[list[str]], result: Designs) -> list[list[str]]:
    """The table of a ranking's policies, with a column of gaps and a row for the optimum."""
    if (optimum := result.optimum) is None:
        return rows
    heading, *body = rows
    cells = {"policy": OPTIMAL, "cost": optimum_cost_text(optimum), "method": "bounds"}
    table = [heading, [cells.get(column, "-") for column in heading], *body]
    gaps = ["gap", "-", *(gap_text(each.gap, optimum) for each in result.designs)]
    place = heading.index("cost") + 1
    return [[*row[:place], gap, *row[place:]] for row, gap in zip(table, gaps, strict=True)]


def optimum_data(optimum: Optimum) -> dict[str, Any]:
    switching = optimum.switching
    return {
        "bounds": (optimum.lower, optimum.upper),
        "settled": optimum.settled,
        "complete": optimum.complete,
        "multiplier": optimum.multiplier,
        "box": {key: getattr(optimum, key) for key in ("buffers", "net_stock", "states")},
        "switching": switching and asdict(switching),
        "claim": optimum_claim(optimum),
    }
