"""Tables 7 and 8 of Koukoumialos and Liberopoulos (2004)."""

from benchmarks.published.capacity import HEADS, throughputs
from benchmarks.published.lines import ECHELON, KANBAN, example, rows_of
from benchmarks.published.page import blocks, table

# The row and the scv; then the approximation and the simulation (± percent) of each table.
PRINTED = """
2.1  0.5  0.934 0.929±0.1  0.932 0.926±0.2
2.2  1    0.873 0.876±0.2  0.865 0.870±0.1
2.3  2    0.808 0.813±0.3  0.786 0.787±0.5
"""
REASONS = {"2.1": "e"}


def section() -> str:
    rows = [
        [
            row,
            scv,
            *throughputs(printed[:2], example(ECHELON, 3, 5, scv=float(scv)), REASONS.get(row, "")),
            *throughputs(printed[2:], example(KANBAN, 3, 5, scv=float(scv))),
        ]
        for row, scv, *printed in rows_of(PRINTED)
    ]
    return blocks(
        "## Variable times: Koukoumialos and Liberopoulos, Tables 7 and 8",
        """The saturated throughput for N = 3 and K = 5. Times are Erlang-2 at an scv of 0.5, and
        Coxian-2 at 2. The paper does not give its Coxian fit; ours is Marie's. The true value
        depends on the fit, which may be why the simulation of row 2.3 differs.""",
        table(["row", "scv", *HEADS], rows),
        """(e) We cannot get the printed figure from the paper's equations. A separate, step-by-step
        program of its Algorithms 1 and 2 gives our value, and the same analysis of the machines
        reproduces the kanban column. The exact value lies between theirs and ours.""",
    )
