"""A user's program, written against what release 0.2 adds. It runs in a copy of its folder.

Every later release must run it as it stands. It leaves what it was given in `results`.
"""

import json
import math
from pathlib import Path

import sympy

import equiv

# A saved policy, on a tree and with a stage named.
policy = equiv.load("policy.toml")
described = equiv.show(policy, values={"B": 1, "L": 1, "b": 3}, feeds=[3, 3])
assert described.tight_matrix[0][2] == 1

# Saved lines.
line = equiv.load_line("line.toml")
assert (line.demand, line.demand_scv) == (0.2, 0.5)
assert line.stages[0].machines == (equiv.Machine(1.0, mtbf=50, mttr=2),)
sheet = equiv.load_line("line.csv")
assert [stage.machines for stage in sheet.stages] == [
    (equiv.Machine(1.0, mtbf=60, mttr=2),),
    (equiv.Machine(0.75, 0.25),),
]
workbook = equiv.load_line("line.xlsx", sheet="Line", column={"mean": "Takt (s)"})
assert workbook.stages[0].machines == (equiv.Machine(60, mtbf=3600, mttr=120),)

# Saved claims: exact ones, and on the new plants.
verified = equiv.verify("claims", timeout=None)
assert [outcome.status for outcome in verified.outcomes] == ["verified"] * 4

# A saved search and a saved report.
before = {path: path.read_bytes() for path in Path("hybrids").glob("*.toml")}
explored = equiv.explore(
    ["bss", "wip"], templates="none", stages=2, lost_sales=True, output="hybrids", jobs=1
)
assert before and all(path.read_bytes() == data for path, data in before.items())
reported = equiv.report(["ks", "iks"], feeds=[3, 3], lost_sales=True, jobs=1, timeout=None)
saved, new = json.loads(Path("report.json").read_text()), equiv.to_json(reported)
assert all(new[key] == saved[key] for key in ("feeds", "max_backlog", "matrix", "inclusion"))

# Every N.
general = equiv.check(
    "hybrid", "conwip", stages="all", forms=True, exact="equal", save="new.toml", timeout=None
)
assert general.regions["equal"].as_sympy().has(sympy.Indexed)
assert equiv.prove("new.toml", latex="new.tex", timeout=None).exit_code == 0
assert "theorem" in Path("new.tex").read_text()
shown = equiv.show("hybrid", stages="all", timeout=None)
assert shown.tight[0].as_sympy().has(sympy.Sum) and shown.useless[0].parameter == "K[i]"
classified = equiv.classify("conwip", against=["hybrid"], stages="all", timeout=None)
assert classified.relations == {"hybrid": "special_case"}

# Lost sales, as in the queue M/M/1/3, and the best of all controls.
small = {"rate": 1, "demand": 0.5}
evaluated = equiv.evaluate("conwip", values={"C": 3}, lost_sales=True, **small)
assert math.isclose(equiv.to_json(evaluated)["lost_fraction"], 1 / 15, rel_tol=1e-6)
designed = equiv.design(["bss", "optimal"], backorder_cost=9, wip_cost=0, jobs=1, **small)
assert designed.designs[0].bounds and designed.designs[1].gap < 1e-3
fewest = equiv.design("conwip", rate=[1, 1], saturated=True, throughput=0.75, jobs=1)
assert fewest.designs[0].parameters == {"C": 3}

results = {
    "show": described,
    "show all": shown,
    "check": equiv.check("ks", "iks", feeds=[3, 3], lost_sales=True, forms=True, timeout=None),
    "check all": general,
    "verify": verified,
    "report": reported,
    "classify all": classified,
    "explore": explored,
    "eval": evaluated,
    "eval sheet": equiv.evaluate("bas", line="line.csv", saturated=True),
    "design": designed,
    "design saturated": fewest,
}
