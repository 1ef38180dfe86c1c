"""The control of a series of exponential machines, as a user of Storm would write it."""

import tempfile
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path


def _prism(
    rates: Sequence[float], demand: float, price: float, caps: Sequence[int], net: Sequence[int]
) -> str:
    """The uniformized process on a box. A demand beyond the deepest backlog is dropped.

    A part costs 1 wherever it is, so the first machine's part adds the constant of its load.
    """
    count, total = len(rates), demand + sum(rates)
    lowest, tops = net[0], [*caps, net[1]]
    lines = ["mdp", "module line"]
    lines += [f"x{i} : [0..{cap}] init 0;" for i, cap in enumerate(caps, 1)]
    lines.append(f"x{count} : [{lowest}..{net[1]}] init 0;")
    for works in product((False, True), repeat=count):
        guards, idle = ["true"], 0.0
        updates = [f"{demand}/{total} : (x{count}' = max(x{count} - 1, {lowest}))"]
        for i, (rate, is_on) in enumerate(zip(rates, works, strict=True), 1):
            if is_on:
                guards += [f"x{i} < {tops[i - 1]}", *[f"x{i - 1} > 0"] * (i > 1)]
                moves = [f"(x{i}' = x{i} + 1)", *[f"(x{i - 1}' = x{i - 1} - 1)"] * (i > 1)]
                updates.append(f"{rate}/{total} : {' & '.join(moves)}")
            else:
                idle += rate
        updates += [f"{idle}/{total} : true"] * (idle > 0)
        lines.append(f"[] {' & '.join(guards)} -> {' + '.join(updates)};")
    held = [f"x{i}" for i in range(1, count)]
    cost = [*held, f"max(x{count}, 0)", f"{price} * max(-x{count}, 0)", f"{demand / rates[0]}"]
    return "\n".join([*lines, "endmodule", f"rewards true : {' + '.join(cost)}; endrewards"])


def storm_job(
    rates: list[float], demand: float, price: float, caps: list[int], net: list[int]
) -> Callable[[], float]:
    """Parse, build and check, with default settings."""
    import stormpy

    def work() -> float:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "line.nm")
            path.write_text(_prism(rates, demand, price, caps, net), encoding="utf-8")
            program = stormpy.parse_prism_program(str(path))
        [query] = stormpy.parse_properties("Rmin=? [LRA]", context=program)
        model = stormpy.build_model(program, [query])
        return float(stormpy.model_checking(model, query)[model.initial_states[0]])

    return work
