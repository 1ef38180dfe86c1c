"""docs/commands.md holds the commands as they are. EQUIV_UPDATE_DOCS=1 rewrites it."""

import inspect
import os
import re
from pathlib import Path

import click

from equiv.cli.main import program

PAGE = Path(__file__).parents[2] / "docs" / "commands.md"
MARK = "<!-- The rest of this page is generated: see tests/cli/test_reference.py. -->\n"


def prose(text):
    """Markdown would read some of the signs in options and formulas."""
    return re.sub(r"`[^`]*`|[<*|]", lambda m: m[0] if len(m[0]) > 1 else f"\\{m[0]}", text)


def option_row(option):
    flags = ", ".join(option.opts) + f" {option.metavar}" * (not option.is_flag)
    meaning = prose(option.help) + " Required." * option.required
    meaning += f" Default: {option.default}." * bool(option.show_default)
    return "| `{}` | {} |".format(flags.replace("|", "\\|"), meaning)


def section(name, command):
    description, _, examples = inspect.cleandoc(command.help).partition("\n\n\b\nExamples:\n")
    arguments = command.collect_usage_pieces(click.Context(command))
    options = (each for each in command.params if isinstance(each, click.Option))
    return [
        f"## `{name}`",
        f"`equiv {name} {' '.join(arguments)}`",
        prose(description),
        "\n".join(["```sh", *map(str.strip, examples.splitlines()), "```"]),
        "\n".join(["| Option | Meaning |", "| --- | --- |", *map(option_row, options)]),
    ]


def test_the_reference_is_current():
    text = PAGE.read_text(encoding="utf-8")
    blocks = [block for each in program.commands.items() for block in section(*each)]
    current = text[: text.index(MARK)] + "\n\n".join([MARK.strip(), *blocks]) + "\n"
    if os.environ.get("EQUIV_UPDATE_DOCS"):
        PAGE.write_text(current, encoding="utf-8")
    assert PAGE.read_text(encoding="utf-8") == current
