"""The moves of a local search: what each adds to a setting."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, pairwise, permutations, product

from equiv.designs.goal import Coordinates
from equiv.designs.ranges import Range

# All pairs of six stages. On a longer line, those with the last stages.
_FAR_PAIRS = 10


def _as_moves(changes: Iterable[Mapping[int, int]], count: int) -> list[Coordinates]:
    moves = (tuple(each.get(k, 0) for k in range(count)) for each in changes)
    return [move for move in dict.fromkeys(moves) if any(move)]


def basic_moves(scope: Range, signs: Sequence[int]) -> list[Coordinates]:
    """One value moves, or a unit passes to the next of its kind, or all of a kind move."""
    indices = range(len(scope.low))
    stock = [k for k in indices if scope.sets_stock[k]]
    cards = [k for k in indices if not scope.sets_stock[k] and not scope.sets_queue[k]]
    moves = [{k: sign} for sign in signs for k in reversed(indices)]
    for kind, sign in product((stock, cards), signs):
        moves += [{a: sign, b: -sign} for a, b in pairwise(kind)]
    moves += [dict.fromkeys(kind, sign) for sign in signs for kind in (stock, cards, indices)]
    return _as_moves(moves, len(indices))


def far_moves(scope: Range) -> list[Coordinates]:
    """A unit of stock passes over other stages, as from the customer to a distant bottleneck."""
    stock = [k for k, sets_stock in enumerate(scope.sets_stock) if sets_stock]
    pairs = [(stock[a], stock[b]) for b in reversed(range(len(stock))) for a in range(b - 1)]
    moves = ({a: sign, b: -sign} for a, b in pairs[:_FAR_PAIRS] for sign in (1, -1))
    return _as_moves(moves, len(scope.low))


def compound_moves(scope: Range, signs: Sequence[int]) -> list[Coordinates]:
    """A run of values moves together, or two apart or together, or three in a row."""
    indices = range(len(scope.low))
    runs = [run for k in indices for run in (indices[: k + 1], indices[k:])]
    moves = [dict.fromkeys(run, sign) for sign in signs for run in runs]
    moves += [
        dict(zip(pair, both, strict=True))
        for pair in combinations(indices, 2)
        for both in product(signs, repeat=2)
    ]
    moves += [{k - 1: sign, k: -sign, k + 1: sign} for sign in signs for k in indices[1:-1]]
    # Far more of one value may be needed to make up for a little less of another.
    moves += [{a: -1, b: 3} for a, b in permutations(indices, 2)]
    return _as_moves(moves, len(indices))


def moved(setting: Coordinates, move: Coordinates, times: int = 1) -> Coordinates:
    return tuple(x + times * change for x, change in zip(setting, move, strict=True))
