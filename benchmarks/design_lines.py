"""Twelve varied design problems, as text that any release of `equiv` reads."""

from typing import Any

COLUMNS = "stage,mean,scv,servers,wip_cost,stock_cost"
TIME_STUDY = "5 stages, load 0.78, scv 0.01 to 0.06"


def _problem(means: list[float], scvs: list[float], prices: list[int], **goal: Any) -> Any:
    servers = goal.pop("servers", [1] * len(means))
    rows = zip(range(1, len(means) + 1), means, scvs, servers, prices, prices, strict=True)
    return "\n".join([COLUMNS, *(",".join(map(str, row)) for row in rows)]), goal


# Each is a CSV file and the keywords of `equiv.design`.
PROBLEMS = {
    "2 stages, load 0.5, scv 1": _problem([1, 1], [1, 1], [1, 5], demand=0.5, service=0.95),
    "2 stages, load 0.9, scv 1": _problem([1, 0.8], [1, 1], [1, 2], demand=0.9, backorder_cost=10),
    "2 stages, load 0.7, scv 2": _problem([0.9, 1], [2, 2], [1, 2], demand=0.7, service=0.9),
    "2 stages, load 0.8, scv 0.25": _problem(
        [1, 1], [0.25, 0.25], [1, 3], demand=0.8, backorder_cost=20
    ),
    "3 stages, load 0.5, scv 1": _problem([1] * 3, [1] * 3, [1, 2, 3], demand=0.5, service=0.95),
    "3 stages, load 0.8, scv 1": _problem(
        [1] * 3, [1] * 3, [1, 2, 3], demand=0.8, backorder_cost=15
    ),
    "3 stages, load 0.7, scv 0.5 to 2": _problem(
        [0.7, 1, 0.6], [1, 0.5, 2], [1, 1, 2], demand=0.7, service=0.9
    ),
    "3 stages, load 0.85, scv 0.01 to 0.05": _problem(
        [0.9, 1, 0.8], [0.05, 0.01, 0.02], [1, 2, 3], demand=0.85, service=0.95
    ),
    "4 stages, load 0.6, scv 1": _problem(
        [1, 0.8, 1, 0.7], [1] * 4, [1, 2, 3, 4], demand=0.6, backorder_cost=30
    ),
    "4 stages, load 0.75, scv 0.1 to 0.5": _problem(
        [0.8, 1, 0.9, 0.7], [0.5, 0.1, 0.25, 0.2], [1, 1, 2, 2], demand=0.75, service=0.9
    ),
    TIME_STUDY: _problem(
        [19.565, 13.043, 8.696, 6.522, 21.739],
        [0.0625, 0.04, 0.0225, 0.01, 0.0625],
        [1] * 5,
        servers=[2, 1, 1, 1, 2],
        demand=0.06,
        service=0.95,
    ),
    "6 stages, load 0.7, scv 0.1 to 1.5": _problem(
        [0.8, 1, 0.6, 0.9, 0.7, 0.8],
        [0.5, 1, 0.1, 1.5, 0.25, 1],
        [1, 1, 2, 2, 3, 3],
        demand=0.7,
        backorder_cost=25,
    ),
}
