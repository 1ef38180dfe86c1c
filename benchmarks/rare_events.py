"""How often simulated intervals hold the exact value, on lines with rare events.

python -m benchmarks.rare_events [WORD]   # only the cases with that word
"""

import sys

import equiv
from equiv import Line, Machine, Stage


def repaired(chance, time):
    return Stage((Machine(1), Machine(time)), ((0, chance), (0, 0)))


def failing(mtbf, mttr, scv=1):
    return Stage((Machine(1, scv, 1, mtbf, mttr),)), Stage((Machine(0.8),))


# The stages, the cards of CONWIP, the demand, the precision and the number of seeds.
CASES = {
    "route of 1e-4": ((repaired(1e-4, 2000),), 2, None, 0.05, 100),
    "scv of 1e4": ((Stage((Machine(1),)), Stage((Machine(0.2, 1e4),))), 3, None, 0.3, 40),
    "route of 1e-4, with demand": ((repaired(1e-4, 100),), 3, 0.5, 0.3, 40),
    "route of 1e-5": ((repaired(1e-5, 20000),), 2, None, 0.05, 20),
    "failure in 400, repair of 40": (failing(400, 40, 0.25), 4, None, 0.05, 200),
    "failure in 1e3, repair of 200": (failing(1e3, 200), 4, None, 0.05, 200),
    "failure in 1e4, repair of 2000": (failing(1e4, 2000), 4, None, 0.05, 100),
    "failure in 400, repair of 40, with demand": (failing(400, 40), 6, 0.5, 0.3, 200),
    "failure in 1e4, repair of 200, with demand": (failing(1e4, 200), 6, 0.5, 0.3, 100),
}


def main(word=""):
    for name, (stages, cards, demand, precision, seeds) in CASES.items():
        if word not in name:
            continue
        options = {"values": {"C": cards}, "line": Line(stages, demand), "saturated": not demand}
        measure = "backorders" if demand else "throughput"
        truth = getattr(equiv.evaluate("conwip", **options, method="exact").values, measure)
        options |= {"method": "simulate", "precision": precision, "timeout": None, "jobs": 1}
        runs = [equiv.evaluate("conwip", **options, seed=seed) for seed in range(seeds)]
        hits = sum(
            abs(getattr(run.values, measure) - truth) <= getattr(run.errors, measure)
            for run in runs
        )
        parts = sum(run.facts["parts"] for run in runs) / seeds
        print(f"{name}: {measure} {truth:.6g}, {hits} of {seeds}, {parts:.2g} parts", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:2])
