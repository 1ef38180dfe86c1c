"""`explore`."""

from typing import Any

import click

import equiv
from equiv.cli import options, samples
from equiv.cli.progress import progress

# Unlike `check`, this takes neither 'all' nor 'any'.
_stages = click.option(
    "-n",
    "--stages",
    metavar="N",
    help="Number of stages. Default: from the files and the other options, else 3.",
)
_batch = click.option("--batch", metavar="4,2,1", help="Batch sizes, each a multiple of the next.")


@click.command(epilog=samples.TEMPLATE_LIST)
@options.policy("policies", nargs=-1)
@options.folder(
    "-o",
    "--output",
    default="hybrids",
    show_default=True,
    help="Where new policies and the report go. A later run resumes from it.",
)
@click.option(
    "--parts",
    type=click.IntRange(min=1),
    metavar="COUNT",
    help="Most policies and templates in one hybrid. Default: 2, or as --limit needs.",
)
@click.option(
    "--limit", type=click.IntRange(min=1), metavar="COUNT", help="Try only the simplest hybrids."
)
@click.option(
    "--templates",
    metavar="NAMES|none",
    help="Arcs to add, such as pair,cap. Default: all the templates.",
)
@options.together(_stages, options.infinite, _batch, options.servers, options.plant)
@options.together(options.jobs, options.scheduler, options.timeout)
@click.option("--full", is_flag=True, help="List every family, however many.")
@options.as_json
def explore(policies: tuple[str, ...], as_json: bool, full: bool, **search: Any) -> None:
    """Search hybrids for new policies, and write each as a file.

    A hybrid runs some of the POLICIES together, and adds arcs from templates. The default is the
    classic group, with the assembly group on a tree. No file of yours is overwritten. --timeout is
    for each hybrid or pair.

    \b
    Examples:
      equiv explore --limit 3 -o hybrids
      equiv explore mine.toml --templates last,cap -n 2 -o mine
    """
    with progress("step", estimated=True) as count:
        result = equiv.explore(policies, progress=count, **search)
    options.answer(result, as_json, full)


COMMANDS = (explore,)
