"""A tight form as a policy file with as few arcs as it needs."""

import tomli_w

from equiv.designs.goal import Candidate, could_beat
from equiv.designs.search import Search
from equiv.evaluation.line import Line
from equiv.evaluation.pull_system import PullSystem
from equiv.model.matrix import Matrix
from equiv.model.policyfile import WRITTEN_FORMAT
from equiv.oracle.dijkstra import closure

SOURCE = "Found by equiv design"


def loosened(search: Search, best: Candidate) -> Candidate:
    """The winner without each loop of cards that makes no difference to its cost."""
    line, last = best.system.line, best.system.stages
    for dropped in sorted(best.system.bounds, key=lambda bound: -bound.parts):
        if dropped.column > last or dropped not in best.system.bounds:
            continue
        kept = {(i, j): parts for i, j, parts in best.system.bounds if (i, j) != dropped[:2]}
        system = PullSystem(line, closure(Matrix.of(last, kept), line.topology, line.sizes))
        search.cache.evaluate([system.tight])
        looser = search.cache.candidate(best.setting, system)
        reference = (search.best or best)._replace(setting=None)
        if looser and search.goal.is_met(looser) and could_beat(looser.cost, 0, reference):
            best = looser
    return best


def arcs_of(system: PullSystem) -> tuple[list[str], int]:
    """The arcs, and the initial backlog that keeps their tokens from being negative."""
    last, customers = system.stages, system.topology.customers
    bounds = {(i, j): parts for i, j, parts in system.bounds}
    backlog = max(0, *(-parts for parts in bounds.values()))
    arcs = []
    for (i, j), parts in bounds.items():
        # Delivery waits for both the last stage and demand, so one arc from it can stand for two.
        paired = not backlog and bounds.get((i, last)) == bounds.get((i, customers))
        if paired and j == last:
            arcs.append(f"leave[{last}] -> enter[{i}] : {parts}")
        elif j <= last:
            arcs.append(f"finish[{j}] -> enter[{i}] : {parts}")
        elif not paired:
            arcs.append(f"demand -> enter[{i}] : {parts + backlog}")
    return arcs, backlog


def _designed_for(line: Line) -> str:
    """A file holds no plant, so its reader has to give these options again."""
    plant, needs = line.plant, []
    if line.batch:
        needs.append(f"batch sizes {','.join(map(str, line.batch))}")
    if not plant.is_series:
        needs.append(f"--feeds {','.join(map(str, plant.feeds or ()))}")
    if plant.max_backlog is not None:
        needs.append(f"--max-backlog {plant.max_backlog}")
    if plant.saturated:
        needs.append("--saturated")
    return f"Designed for {' and '.join(needs)}." if needs else ""


def policy_text(system: PullSystem) -> str:
    arcs, backlog = arcs_of(system)
    keys = {
        "format": WRITTEN_FORMAT,
        "title": "The cheapest policy found",
        "about": _designed_for(system.line),
        "source": SOURCE,
        "stages": system.stages,
        "backlog": backlog,
        "arcs": arcs,
    }
    return tomli_w.dumps({key: value for key, value in keys.items() if value})
