"""Read expressions with literal indices as Python does, without the project's parser."""

import math
from itertools import product
from types import SimpleNamespace


class _Infinity(float):
    """Python's own infinity gives nan for `//`, `%` and `* 0`."""

    def _same(self, other):
        assert other != math.inf, "infinity is subtracted or divides"
        return self

    __sub__ = __floordiv__ = _same

    def __add__(self, other):
        return self

    __radd__ = __add__

    def __mul__(self, other):
        assert other >= 0, "infinity is subtracted"
        return self if other else 0

    __rmul__ = __mul__

    def __mod__(self, other):
        return 0

    def __rsub__(self, other):
        raise AssertionError("infinity is subtracted")

    def __neg__(self):
        raise AssertionError("infinity is subtracted")


INF = _Infinity("inf")


def number(value):
    return INF if value in ("inf", math.inf) else value


def evaluate(text, values, **more):
    """`values` is shaped as in a witness: {"K": [1, 2], "a.C": 3, "K[1,2]": 4}."""
    spaces = {"": {}, "a": {}, "b": {}}
    for written, value in {**values, **more}.items():
        side, _, name = written.rpartition(".")
        if "[" in name:
            name, pair = name[:-1].split("[")
            spaces[side].setdefault(name, {})[tuple(map(int, pair.split(",")))] = number(value)
        elif isinstance(value, list | tuple):
            spaces[side][name] = dict(enumerate(map(number, value), 1))
        else:
            spaces[side][name] = number(value)
    names = {side: SimpleNamespace(**spaces[side]) for side in "ab"}
    return eval(text, {"inf": INF, "true": True, "false": False, **names, **spaces[""]})


def grid(stages, **axes):
    """Every setting of per-stage parameters; `C` alone is a scalar, and `a_K` means `a.K`."""
    choices = [
        axis if name == "C" else [list(each) for each in product(axis, repeat=stages)]
        for name, axis in axes.items()
    ]
    names = [name.replace("_", ".") for name in axes]
    return [dict(zip(names, values, strict=True)) for values in product(*choices)]
