"""The states that a system reaches, and the work in process at each.

A state gives the completions u of each stage, less the demands, or on a saturated line less the
completions of the last stage. The states are the whole-numbered points with u[i] - u[j] <= T(i,j).
T is closed, so values that fit the later stages always extend to the earlier ones.
"""

import math
from collections.abc import Mapping

import numpy as np

from equiv.evaluation.exact.stage_states import is_plain, layout_counts
from equiv.evaluation.line import Floats, Integers
from equiv.evaluation.pull_system import PullSystem

_UNBOUNDED = 2**40
_SAMPLES = 2000
# Layouts are listed one by one, so each costs as much time as this many states.
_STATES_IN_A_LAYOUT = 10


class TooMany(Exception):
    """There are more states than were allowed, and about `size`, or too many inside one stage."""

    def __init__(self, size: float, most: int, stage: int | None = None) -> None:
        self.size, self.most, self.stage = size, most, stage


def spread(counts: Integers) -> tuple[Integers, Integers]:
    """Each row repeated by its count, and 0, 1, ... along the copies of each."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def _count(completed: Mapping[int, Integers], column: int) -> Integers | int:
    """Completions are counted from the demands, whose own count is therefore 0."""
    return completed.get(column, 0)


def _extremes(
    system: PullSystem, i: int, completed: Mapping[int, Integers]
) -> tuple[Integers, Integers]:
    """The fewest and the most completions of stage i, given those of all later stages."""
    tight, fed = system.tight, system.topology.next(i)
    fewest = completed[fed] - int(tight[fed, i])
    most = np.full(len(fewest), _UNBOUNDED)
    for j in system.columns[i:]:
        if tight[i, j] < math.inf:
            most = np.minimum(most, _count(completed, j) + int(tight[i, j]))
        if j in completed and j != fed and tight[j, i] < tight[j, fed] + tight[fed, i]:
            fewest = np.maximum(fewest, completed[j] - int(tight[j, i]))
    return fewest, most


def _work_in_process(system: PullSystem, completed: Mapping[int, Integers]) -> Integers:
    """In batches, with a row for each stage."""
    released = np.full((system.stages, len(completed[system.stages])), _UNBOUNDED)
    for i, j, parts in (*system.supplies, *system.bounds):
        np.minimum(released[i - 1], _count(completed, j) + parts, out=released[i - 1])
    for i, row in enumerate(released, 1):
        row -= completed[i]
        row //= system.batch(i)
    return released


class States:
    """Each column of `completed` stands for `counts` states, which differ inside the stages.

    Its last row is the net stock, which falls from `top` to `lowest`, and is 0 on a saturated
    line. Columns are sorted by that, then by the row before and so on. Past `most` states,
    `TooMany` is raised before memory is spent. Each counts `copies` times toward that.
    """

    def __init__(self, system: PullSystem, lowest: int, most: int, copies: int = 1) -> None:
        self._system, topology = system, system.topology
        self.top = 0 if topology.saturated else system.target_stock
        net_stock = np.arange(self.top, max(lowest, self.top - most) - 1, -1)
        completed = {system.stages: net_stock}
        scale = (self.top - lowest + 1) / len(net_stock)
        # For each stage, what `index` needs to go from the later stages' column to its own.
        self._offsets: list[tuple[int, int, Integers]] = []
        sampled = False
        for i in reversed(topology.all_stages[:-1]):
            fewest, greatest = _extremes(system, i, completed)
            step = system.batch(topology.next(i))
            counts = (greatest - fewest) // step + 1
            firsts, total = np.cumsum(counts) - counts, int(counts.sum())
            self._offsets.append((i, step, firsts * step - fewest))
            if total * scale * copies <= most and not sampled:
                rows, steps = spread(counts)
            else:
                # From here on a sample only estimates the size.
                drawn = np.random.default_rng(i).integers(total, size=_SAMPLES)
                rows = np.searchsorted(firsts, drawn, side="right") - 1
                steps, scale = drawn - firsts[rows], min(scale * total / _SAMPLES, 1e100)
                sampled = True
            completed = {j: each[rows] for j, each in completed.items()}
            completed[i] = fewest[rows] + steps * step
        self.completed = np.array([completed[i] for i in topology.all_stages])
        self.wip = _work_in_process(system, completed)
        self._layouts: dict[int, float] = {}
        sizes = self._sizes()
        self.size = float(sizes.sum() * scale)
        if self.size * copies > most or sampled:
            raise TooMany(max(self.size * copies, most + 1), most)
        for number, layouts in self._layouts.items():
            if layouts > most / _STATES_IN_A_LAYOUT:
                raise TooMany(layouts, most // _STATES_IN_A_LAYOUT, number)
        self.counts = sizes.astype(np.int64)
        self.first = np.cumsum(self.counts) - self.counts

    @property
    def net_stock(self) -> Integers:
        return np.asarray(self.completed[-1])

    def _sizes(self) -> Floats:
        sizes = np.ones(self.wip.shape[1])
        for k, (stage, batches) in enumerate(zip(self._system.line.stages, self.wip, strict=True)):
            if not is_plain(stage):
                # Counting layouts takes quadratic time, and that many are too many anyway.
                capped = np.minimum(batches, 5000 if len(stage.machines) > 1 else _UNBOUNDED)
                counts = layout_counts(stage, int(capped.max()))
                self._layouts[k + 1] = float(counts.sum())
                sizes = np.minimum(sizes * counts[capped], 1e200)
        return sizes

    def index(self, completed: Integers) -> Integers:
        """The columns at which some states stand."""
        column = self.top - completed[-1]
        for stage, step, offsets in self._offsets:
            column = (offsets[column] + completed[stage - 1]) // step
        return np.asarray(column)
