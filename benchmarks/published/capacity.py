"""Tables 1 and 2 of Koukoumialos and Liberopoulos (2004)."""

from benchmarks.published.lines import ECHELON, KANBAN, Answers, example, rows_of
from benchmarks.published.page import approximated, blocks, simulated, table

# The row, N and K; then the approximation and the simulation (± percent) of each table.
PRINTED = """
1.1   3  1   0.571 0.581±0.1     0.547 0.562±0.5
1.2   3  3   0.804 0.809±0.1     0.792 0.800±0.7
1.3   3  5   0.873 0.877±0.2     0.865 0.869±1.3
1.4   3  10  0.933 0.934±0.5     0.928 0.926±0.8
1.5   3  15  0.954 0.955±0.6     0.951 0.952±1.2
1.6   5  1   0.502 0.522±0.0009  0.449 0.484±0.6
1.7   5  3   0.761 0.772±0.1     0.731 0.746±0.8
1.8   5  5   0.843 0.85±0.1      0.822 0.833±0.8
1.9   5  10  0.916 0.919±0.2     0.904 0.901±1.2
1.10  5  15  0.942 0.945±0.0009  0.934 0.943±1.1
1.11  10 1   0.456 0.485±0.0007  0.379 0.429±0.5
1.12  10 3   0.730 0.745±0.5     0.680 0.704±0.7
1.13  10 5   0.820 0.831±0.7     0.786 0.806±0.9
1.14  10 10  0.902 0.908±0.1     0.883 0.855±0.5
1.15  10 15  0.933 0.937±0.1     0.919 0.917±1.3
"""
HEADS = ["echelon, approximation", "simulation", "kanban, approximation", "simulation"]


def throughputs(printed: list[str], ours: Answers, reason: str = "") -> list[str]:
    return [
        approximated(printed[0], ours.approximate.throughput, reason),
        simulated(printed[1], *ours.true(lambda measures: measures.throughput)),
    ]


def section() -> str:
    rows = [
        [
            row,
            stages,
            cards,
            *throughputs(printed[:2], example(ECHELON, int(stages), int(cards))),
            *throughputs(printed[2:], example(KANBAN, int(stages), int(cards))),
        ]
        for row, stages, cards, *printed in rows_of(PRINTED)
    ]
    return blocks(
        "## Capacity: Koukoumialos and Liberopoulos, Tables 1 and 2",
        """Each of N stages has one exponential machine of mean 1. Kanban has K cards in each stage,
        and echelon kanban has (N + 1 − i)·K in stage i. The figure is the saturated throughput.""",
        table(["row", "N", "K", *HEADS], rows),
        """The printed 0.855 of row 1.14 is out of line with its neighbours, and with the sign of
        the error of −3.2% that is printed beside it.""",
    )
