"""Every name that a program may rely on, one to a line.

`python -m tests.compatibility.names FOLDER` runs a release's program and records the names in it.
"""

import contextlib
import dataclasses
import inspect
import re
import runpy
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import click

import equiv
from equiv.cli.main import program

# Terms, syntax trees, the geometry of pictures, and helpers of the methods.
PRIVATE = re.compile(
    r"\w*Region\.condition|Policy\.(mechanisms|parameters)|Axis\.variables|Diagram\.\w+|\w+\.spot"
    r"|Mechanism\.(?!name|title|aliases|about|source|path)\w+|Goal\.(limit|waiting)"
    r"|Line\.(capacities|machines|sizes)|Stage\.(capacity|is_serial)|Machine\.phase_count"
    r"|\w+\.(\w+_)?tree|(Case|Entry)Pair\.(a|b|scope)|GeneralUseless\.(?!parameter)\w+"
    r"|Goal\.(capacity|fewest|has_limit|most_shortage)|Design\.(fixed|tight)|Reading\.columns"
    r"|Line\.(cost_of_losing|has_\w+|is_random|serves_all_demand)|Optimum\.(is_known|switching)"
    r"|Machine\.(fails|failures|is_exponential)|Designs\.is_decided"
)


def offered(release, scratch):
    """The names that this code offers, as far as the release's program reaches."""
    with contextlib.chdir(shutil.copytree(release, Path(scratch, "release"))):
        results = runpy.run_path("program.py")["results"]
    names = {*_exports(), *_commands()}
    for label, result in results.items():
        names.update(_attributes(result), _keys(f"JSON of {label}: ", equiv.to_json(result)))
    return names


def _exports():
    for name in equiv.__all__:
        thing = getattr(equiv, name)
        yield f"equiv.{name}"
        if inspect.isclass(thing):
            yield from (f"{name} is {b.__name__}" for b in thing.__mro__[1:] if _is_exported(b))
        if inspect.isfunction(thing) or thing in (equiv.Line, equiv.Stage, equiv.Machine):
            parameters = list(inspect.signature(thing).parameters.values())
            needed = [each.name for each in parameters if each.default is each.empty]
            yield f"{name} needs ({', '.join(needed)})"
            for place, each in enumerate(parameters, 1):
                yield f"{name} takes {each.name}"
                if each.kind is each.POSITIONAL_OR_KEYWORD:
                    yield f"{name} takes {each.name} in place {place}"


def _is_exported(kind):
    return kind.__name__ in equiv.__all__


def _commands():
    for name, command in {"": program, **program.commands}.items():
        yield f"equiv {name}".strip()
        for option in (each for each in command.params if isinstance(each, click.Option)):
            for flag in option.opts:
                yield " ".join(filter(None, ["equiv", name, flag, "" if option.is_flag else "X"]))


def _attributes(value):
    if isinstance(value, Mapping):
        value = list(value.values())
    kind = type(value)
    if kind.__module__.startswith("equiv."):
        fields = (
            [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        properties = [n for n, _ in inspect.getmembers(kind, lambda m: isinstance(m, property))]
        for name in (*fields, *getattr(value, "_fields", ()), *properties):
            if not name.startswith("_") and not PRIVATE.fullmatch(f"{kind.__name__}.{name}"):
                yield f"{kind.__name__}.{name}"
                yield from _attributes(getattr(value, name))
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _attributes(each)


def _keys(path, value):
    if isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", each)
    elif isinstance(value, list):
        for each in value:
            yield from _keys(f"{path}[]", each)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        lines = sorted(offered(Path(sys.argv[1]).resolve(), folder))
    Path(sys.argv[1], "names.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
