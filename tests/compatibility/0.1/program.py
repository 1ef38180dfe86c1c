"""A user's program, written against release 0.1. It runs in a copy of its folder.

Every later release must run it as it stands. It leaves what it was given in `results`.
"""

import json
import math
import subprocess
import sys
from pathlib import Path

import equiv


def command(*arguments):
    done = subprocess.run([sys.executable, "-m", "equiv", *arguments], capture_output=True)
    return done.returncode, json.loads(done.stdout) if done.stdout else None


# Commands, exit codes and JSON.
code, answer = command("check", "gks", "ek", "-n", "2", "--expect", "equal", "--json")
assert (code, answer["verdict"], answer["regions"]["equal"]) == (1, "b_dominates", "K[1] == S[1]")
assert answer["witnesses"][0]["events"] == ["demand", "demand", "finish[1]"]
assert command("check", "gks", "nothing", "--json") == (2, None)
code, answer = command("eval", "bss", "--set", "S=3", "--rate", "1", "--demand", "0.5", "--json")
assert code == 0
assert math.isclose(answer["backorder_probability"], 0.5**3, rel_tol=1e-6)

# The catalogue, and a saved policy.
assert equiv.check(equiv.list_policies()[0], "bss", stages=1).verdict == "equal"
policy = equiv.load("policy.toml")
assert (policy.name, policy.title) == ("sample", "Generalized kanban under a cap")
setting = {"K": [3, 2], "S": 1, "C": 7, "L": 6}
described = equiv.show(policy, values=setting)
assert described.canonical == ((3, 3, 2), (2, 1))

# Saved lines.
line = equiv.load_line("line.toml")
assert (line.demand, line.backorder_cost, line.batch) == (0.3, 20, (2, 1))
assert line.stages[0].machines == (equiv.Machine(1.0), equiv.Machine(0.5, scv=2.0))
assert (line.stages[0].routing, line.stages[0].entry) == (((0, 1), (0.1, 0)), (0.5, 0.5))
assert line.stages[1].machines[1] == equiv.Machine(0.5, 0, servers=math.inf)
assert [(stage.wip_cost, stage.stock_cost) for stage in line.stages] == [(2, 1), (1, 10)]
assert equiv.load_line("line.csv") == equiv.Line(
    (
        equiv.Stage((equiv.Machine(1.0, 0.5), equiv.Machine(0.8, 2)), wip_cost=2, stock_cost=3),
        equiv.Stage((equiv.Machine(2.0, 0, math.inf),), stock_cost=10),
    ),
    batch=(2, 1),
)

# Saved claims, with a certificate of each method.
verified = equiv.verify("claims", timeout=None)
assert [outcome.status for outcome in verified.outcomes] == ["verified"] * 3

# A saved search, which goes on in its own folder and keeps its files.
before = {path: path.read_bytes() for path in Path("hybrids").glob("*.toml")}
explored = equiv.explore(["bss", "wip"], templates="none", stages=2, output="hybrids", jobs=1)
assert [find.file for find in explored.new] == [path.name for path in before]
assert before and all(path.read_bytes() == data for path, data in before.items())

# A saved report, which a new one agrees with.
reported = equiv.report(["gks", "ek", "ks"], stages=2, jobs=1, timeout=None)
saved, new = json.loads(Path("report.json").read_text()), equiv.to_json(reported)
assert all(new[key] == saved[key] for key in ("rows", "matrix", "dominance", "inclusion"))

compared = equiv.check("gks", "ek", stages=2, independent=True, timeout=None)
assert (compared.verdict, compared.exit_code) == ("depends", 0)
assert "Generalized kanban" in equiv.to_text(compared)
general = equiv.check("hybrid", "conwip", stages="all", timeout=None, save="new.toml")
assert general.regions["equal"].text == "K[i] >= C for i < N"
assert equiv.prove("new.toml", timeout=None).outcomes[0].status == "proved"
classified = equiv.classify("ks+bss", against=["ek", "gks", "ks"], stages=2, timeout=None)
assert classified.relations["ek"] == "same"

small = {"rate": 1, "demand": 0.5}
evaluated = equiv.evaluate("conwip", values={"C": 3}, **small)
assert math.isclose(evaluated.values.backorder_probability, 0.5**3, rel_tol=1e-6)
designed = equiv.design(["conwip", "any"], service="98%", jobs=1, **small)
assert {each.policy: each.parameters for each in designed.designs}["conwip"] == {"C": 6}
try:
    equiv.evaluate("conwip", values={"C": 3}, rate=1, demand=2)
except equiv.InputError as error:
    assert isinstance(error, equiv.Unstable) and isinstance(error, equiv.EquivError)
else:
    raise AssertionError("an unstable line has no figures")

results = {
    "list": equiv.list_policies(),
    "show": equiv.show("gks", stages=2),
    "show all": equiv.show("ks", stages="all", timeout=None),
    "check": compared,
    "check all": general,
    "verify": verified,
    "report": reported,
    "classify": classified,
    "explore": explored,
    "draw": equiv.draw("gks", stages=2),
    "draw curves": equiv.draw("conwip", curves=True, values="C=3"),
    "draw map": equiv.draw("gks", "ek", stages=2, axes=["K=2..3", "S=2..3"]),
    "export": equiv.export("ks", values="K=2"),
    "eval": evaluated,
    "eval pair": equiv.evaluate("ks", "bss", values={"K": 2, "S": 2}, precision="10%", **small),
    "eval sweep": equiv.evaluate("conwip", values="C=2..3", **small),
    "design": designed,
}
