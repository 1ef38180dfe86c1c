"""The sums that a stretch of simulation adds up, by their index in one row."""

from equiv.evaluation.pull_system import PullSystem

# `PARTS` and `NO_STOCK` count accepted demands. `FULL` is a time that stands for the lost ones.
# Poisson demand has no memory, so none is drawn while the backlog is at its limit, and `FULL` is
# that time. Other demand is all drawn, and each one that is lost adds a mean gap.
# Four sums for each stage follow: its work, its stock, and the time that the servers of its busiest
# machine are idle, and are held back. Last come the demands that see more than n waiting.
TIME, PARTS, NO_STOCK, WAITING, FULL, FIRST_STAGE = range(6)


def width(system: PullSystem, thresholds: int) -> int:
    return FIRST_STAGE + 4 * system.stages + thresholds


def at_rest(system: PullSystem) -> list[int]:
    """The parts that each stage completes before the first demand. Runs start from there."""
    topology, tight = system.topology, system.tight
    if topology.saturated:
        return [0] * system.stages
    done = {i: max(int(tight[i, topology.customers]), 0) for i in topology.all_stages}
    while True:
        before = dict(done)
        for i in topology.all_stages:
            allowed = min(done[j] + tight[i, j] for j in topology.all_stages)
            least = max(int(min(done[i], allowed)), 0)
            done[i] = least - least % system.batch(i)
        if done == before:
            return list(done.values())
