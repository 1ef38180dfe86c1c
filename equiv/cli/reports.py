"""`report`."""

from typing import Any

import click

import equiv
from equiv.cli import options
from equiv.cli.performance import goal_options, line_options


@click.command()
@click.argument("policies", nargs=-1, metavar="[POLICY]...")
@click.option(
    "-o",
    "--output",
    multiple=True,
    metavar="FILE",
    help="Write the report as .html, .md, .tex, .csv or .json. Repeatable.",
)
@click.option("--title", metavar="TEXT", help="The report's heading.")
@options.together(options.stages, options.values, options.where, options.independent)
@options.together(options.infinite, options.batch, options.servers)
@options.together(line_options, goal_options)
@options.together(options.jobs, options.scheduler, options.timeout, options.as_json)
def report(policies: tuple[str, ...], as_json: bool, **question: Any) -> None:
    """Compare every pair of policies, and write a report.

    A POLICY is a name from `equiv list`, a file, a composition such as ek+conwip, or one of
    those with values, as in gks:K=2,3:S=1. The default is the whole catalogue. --set and --where
    reach the pairs that have their parameters, and --timeout is for each pair. With a line, the
    report also ranks the policies by cost, at a service level of 95% by default.

    \b
    Examples:
      equiv report -o catalogue.html
      equiv report gks ek mine.toml -n 4 -o mine.tex -o mine.csv
      equiv report ks:K=2,3 conwip:C=5 gks:K=2,3:S=1 -o settings.md
    """
    with options.progress("comparisons") as progress:
        result = equiv.report(policies, progress=progress, **question)
    options.answer(result, as_json)


COMMANDS = (report,)
