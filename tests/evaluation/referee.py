"""A Markov chain and a timed run, both straight from the token game. Neither knows any form."""

import heapq
import math
from collections import Counter, defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from equiv import Machine

LONG_BACKLOG = 120
DOWN = 1000  # added to the phase of a job whose server is under repair
NEARLY_INSTANT = 1e7


def at_rest(game):
    """The marking once all work that needs no demand is done."""
    marking = game.start
    finishes = [move for move in game.moves if move[0] == "finish"]
    while after := next(filter(None, (game.play(marking, m) for m in finishes)), None):
        marking = after
    return marking


def flooded(game, marking, demands=LONG_BACKLOG):
    for _ in range(0 if game.line.saturated else demands):
        marking = game.play(marking, game.moves[0])
    return marking


def _next_machines(stage, index):
    """Where a batch goes after a machine, or on entry if that is None. None is the way out."""
    count = len(stage.machines)
    if index is None:
        return list(enumerate(stage.entry or [1]))
    if stage.routing is None:
        return [(index + 1 if index + 1 < count else None, 1)]
    return [*enumerate(stage.routing[index]), (None, 1 - sum(stage.routing[index]))]


class Chain:
    """A state is a marking, a sorted tuple of jobs, and the phase of the gap in demand.

    A job is a stage, a machine, and a phase or -1 if it is queued.
    """

    def __init__(self, game, line, depth):
        self.game, self.line, self.stages = game, line, game.stages
        self.start = at_rest(game) if line.demand else flooded(game, game.start)
        self.gaps = Machine(1 / (line.demand or 1), line.demand_scv).phases
        self.lowest = min(game.state(self.start)[-1], 0) - depth
        if game.line.max_backlog is not None:
            self.lowest = -math.inf

    def _settled(self, marking, jobs):
        """Each way in which released batches join machines, with its chance."""
        held = Counter(k for k, _, _ in jobs)
        for k, stage in enumerate(self.line.stages):
            if held[k] * self.game.size[k + 1] < marking[k]:
                return [
                    (found, share * chance)
                    for index, share in _next_machines(stage, None)
                    for found, chance in self._settled(marking, [*jobs, (k, index, -1)])
                ]
        busy, started = Counter(job[:2] for job in jobs if job[2] >= 0), []
        for k, index, phase in jobs:
            if phase < 0 and busy[k, index] < self.line.stages[k].machines[index].servers:
                busy[k, index], phase = busy[k, index] + 1, 0
            started.append((k, index, phase))
        return [(tuple(sorted(started)), 1)]

    def _steps(self, marking, jobs, gap):
        """Each leads to a marking, jobs and a phase of the gap, at a rate, and makes some parts."""
        game, demand = self.game, self.line.demand
        if demand:
            rate, onward = self.gaps[gap]
            # A demand that the game refuses is lost.
            after = game.state(marking)[-1] > self.lowest and game.play(marking, game.moves[0])
            yield after or marking, jobs, 0, rate * (1 - onward), 0
            yield marking, jobs, gap + 1, rate * onward, 0
        for (k, index, phase), count in Counter(job for job in jobs if job[2] >= 0).items():
            stage, others = self.line.stages[k], list(jobs)
            others.remove((k, index, phase))
            machine = stage.machines[index]
            if phase >= DOWN:
                yield marking, [*others, (k, index, phase - DOWN)], gap, count / machine.mttr, 0
                continue
            if machine.mtbf:
                yield marking, [*others, (k, index, phase + DOWN)], gap, count / machine.mtbf, 0
            rate, onward = machine.phases[phase] if machine.mean else (NEARLY_INSTANT, 0)
            yield marking, [*others, (k, index, phase + 1)], gap, count * rate * onward, 0
            for target, share in _next_machines(stage, index):
                flow = count * rate * (1 - onward) * share
                if target is not None:
                    yield marking, [*others, (k, target, -1)], gap, flow, 0
                    continue
                made = game.size[k + 1] * (k + 1 == self.stages)
                after = game.play(marking, ("finish", k + 1))
                yield flooded(game, after, 0 if demand else made), others, gap, flow, made

    def _shares(self, marking, jobs):
        """Of the servers at each stage's busiest machine: busy, down, starved and held back."""
        for k, stage in enumerate(self.line.stages):
            if stage.busiest is None:
                continue
            servers = stage.machines[stage.busiest].servers
            phases = [job[2] for job in jobs if job[:2] == (k, stage.busiest) and job[2] >= 0]
            down, idle = sum(phase >= DOWN for phase in phases), servers - len(phases)
            coming = sum(stage.before_busiest[index] for at, index, _ in jobs if at == k)
            stocks = (
                marking[self.stages + j - 1] for j, fed in self.game.fed.items() if fed == k + 1
            )
            ready = min((parts // self.game.size[k + 1] for parts in stocks), default=servers)
            held = min(max(idle - coming, 0), ready)
            yield from np.array([len(phases) - down, down, idle - held, held]) / servers

    def solve(self, waiting, most):
        """The measures in the order of `flat`, and the mass at the cut. None if it is too large."""
        states = [(self.start, self._settled(self.start, [])[0][0], 0)]
        number, rates, made = {(self.game.state(self.start), *states[0][1:]): 0}, [], Counter()
        for source, state in enumerate(states):
            if len(states) > most:
                return None
            for marking, jobs, gap, rate, parts in self._steps(*state):
                made[source] += rate * parts
                for after, chance in self._settled(marking, jobs) if rate else ():
                    target = number.setdefault((self.game.state(marking), after, gap), len(states))
                    if target == len(states):
                        states.append((marking, after, gap))
                    if target != source:
                        rates += [(rate * chance, target, source), (-rate * chance, source, source)]
        entries = [each for each in rates if each[1]] + [(1, 0, n) for n in range(len(states))]
        values, rows, columns = zip(*entries, strict=True)
        balance = sparse.csc_array((np.array(values, float), (rows, columns)))
        chances = np.atleast_1d(spsolve(balance, np.eye(1, len(states))[0]))
        places = np.array([marking[: 2 * self.stages + 1] for marking, *_ in states], float)
        means = [chances @ [made[n] for n in range(len(states))], *(chances @ places[:, :-1])]
        means += list(chances @ [list(self._shares(*state[:2])) for state in states])
        if not self.line.demand:
            return means, 0
        stock, backlog = places[:, -2], places[:, -1]
        met = chances * [self.gaps[gap][0] * (1 - self.gaps[gap][1]) for *_, gap in states]
        met /= met.sum()
        means += [met @ (stock == 0), chances @ backlog]
        means += [met @ (backlog > n) for n in waiting]
        means.append(met @ [not self.game.play(m, self.game.moves[0]) for m, *_ in states])
        return means, np.maximum(chances, met) @ (stock - backlog == self.lowest)


def timed_run(game, marking, line, demands, services):
    """The times of each event, up to the last of `demands`. Machines are in series.

    `services[stage][machine]` lists the times of that machine's first, second, ... job.
    """
    agenda = [(time, -1, 0) for time in demands]
    times, queued, busy, begun = defaultdict(list), Counter(), Counter(), Counter()
    now, inside = 0.0, Counter()
    while len(times["demand"]) < len(demands):
        for k, stage in enumerate(line.stages):
            while inside[k] * game.size[k + 1] < marking[k]:
                inside[k] += 1
                queued[k, 0] += 1
                times["enter", k].append(now)
            for index, machine in enumerate(stage.machines):
                while queued[k, index] and busy[k, index] < machine.servers:
                    heapq.heappush(agenda, (now + services[k][index][begun[k, index]], k, index))
                    queued[k, index] -= 1
                    busy[k, index] += 1
                    begun[k, index] += 1
        now, k, index = heapq.heappop(agenda)
        if k < 0:
            marking = game.play(marking, game.moves[0])
            times["demand"].append(now)
            continue
        busy[k, index] -= 1
        if index + 1 < len(line.stages[k].machines):
            queued[k, index + 1] += 1
        else:
            marking, inside[k] = game.play(marking, ("finish", k + 1)), inside[k] - 1
            times["finish", k].append(now)
    return times
