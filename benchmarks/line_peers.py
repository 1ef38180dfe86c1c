"""Kanban lines, as users of Storm and SimPy would write them."""

import random
import tempfile
from collections.abc import Callable
from pathlib import Path

BACKLOG_CUT = 250


def _prism(stages: int, cards: int, demand: float | None) -> str:
    """x[i] is stage i's stock plus the work of stage i + 1, and the last is net stock."""

    def work(i: int) -> str:
        finished = f"max(x{i}, 0)" if demand else "0"
        held = finished if i == stages else f"(x{i} - f{i + 1})"
        return f"{cards} - {held}" if i == 1 else f"min(x{i - 1}, {cards} - {held})"

    lines = ["ctmc", *(f"formula f{i} = {work(i)};" for i in range(stages, 0, -1)), "module line"]
    lines += [f"x{i} : [0..{2 * cards}] init 0;" for i in range(1, stages)]
    if demand:
        lines.append(f"x{stages} : [-{BACKLOG_CUT}..{cards}] init 0;")
        lines.append(f"[] x{stages} > -{BACKLOG_CUT} -> {demand} : (x{stages}' = x{stages} - 1);")
    for i in range(1, stages + 1):
        updates = [f"(x{i - 1}' = x{i - 1} - 1)"] * (i > 1)
        updates += [f"(x{i}' = x{i} + 1)"] * (i < stages or bool(demand))
        lines.append(f"[] f{i} > 0 -> 1 : {' & '.join(updates)};")
    lines.append("endmodule")
    if demand:
        lines.append(f'rewards "backorders" true : max(-x{stages}, 0); endrewards')
        lines.append(f'rewards "stock" true : max(x{stages}, 0); endrewards')
    return "\n".join(lines)


def storm_job(stages: int, cards: int, demand: float | None) -> Callable[[], list[float]]:
    """Parse, build and check with default settings. The first value is the one compared."""
    import stormpy

    queries = f"S=? [f{stages} > 0]"
    if demand:
        queries = 'R{"backorders"}=? [S]; R{"stock"}=? [S]; '
        queries += f"S=? [x{stages} <= 0]; S=? [x{stages} < 0]"

    def work() -> list[float]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "line.sm")
            path.write_text(_prism(stages, cards, demand), encoding="utf-8")
            program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        properties = stormpy.parse_properties(queries, context=program)
        model = stormpy.build_model(program, properties)
        start = model.initial_states[0]
        return [float(stormpy.model_checking(model, each)[start]) for each in properties]

    return work


def simpy_job(stages: int, cards: int, demand: float, parts: int) -> Callable[[], float]:
    """It measures only the share of demands that wait, which favours it."""
    import simpy

    def work() -> float:
        world, draw = simpy.Environment(), random.Random(0).expovariate
        free = [simpy.Container(world) for _ in range(stages)]
        queues = [simpy.Container(world) for _ in range(stages)]
        stocks = [simpy.Container(world, init=cards) for _ in range(stages)]
        short = 0

        def release(k: int):
            while True:
                yield free[k].get(1)
                if k:
                    yield stocks[k - 1].get(1)
                    free[k - 1].put(1)
                queues[k].put(1)

        def machine(k: int):
            while True:
                yield queues[k].get(1)
                yield world.timeout(draw(1))
                stocks[k].put(1)

        def customers():
            nonlocal short
            for _ in range(parts):
                yield world.timeout(draw(demand))
                short += stocks[-1].level == 0
                stocks[-1].get(1).callbacks.append(lambda _: free[-1].put(1))

        for k in range(stages):
            world.process(release(k))
            world.process(machine(k))
        world.run(world.process(customers()))
        return short / parts

    return work


def simpy_breakdowns_job(stages: list[list[float]], cards: int, parts: int) -> Callable[[], float]:
    """A saturated kanban line with one part in process at each stage. It returns the throughput.

    Each stage is a mean, an scv, an mtbf and an mttr. Repairs are added to a part's time, with no
    events of their own, and only the throughput is measured. Both favour it.
    """
    import simpy

    def work() -> float:
        world, chance, last = simpy.Environment(), random.Random(0), len(stages) - 1
        free = [simpy.Container(world, init=cards) for _ in stages]
        stocks = [simpy.Container(world) for _ in stages]

        def machine(k: int, mean: float, scv: float, mtbf: float, mttr: float):
            uptime = chance.expovariate(1 / mtbf)
            for _ in range(parts):
                if k < last:
                    yield free[k].get(1)
                if k:
                    yield stocks[k - 1].get(1)
                    free[k - 1].put(1)
                time = chance.gammavariate(1 / scv, mean * scv)
                uptime -= time
                while uptime < 0:
                    time += chance.expovariate(1 / mttr)
                    uptime += chance.expovariate(1 / mtbf)
                yield world.timeout(time)
                if k < last:
                    stocks[k].put(1)

        for k, stage in enumerate(stages):
            world.process(machine(k, *stage))
        world.run()
        return parts / world.now

    return work


def drawing_job(streams: int, parts: int) -> Callable[[], None]:
    """numpy's quickest generator, into a buffer that stays in the cache."""
    import numpy as np

    generator, draws = np.random.Generator(np.random.SFC64(0)), np.zeros(4096)

    def work() -> None:
        for _ in range(streams * parts // len(draws)):
            generator.standard_exponential(out=draws)

    return work
