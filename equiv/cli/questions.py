"""`list`, `show` and `check`."""

from typing import Any

import click

import equiv
from equiv.cli import options
from equiv.compare.results import RELATIONS


@click.command("list")
@options.as_json
def list_policies(as_json: bool) -> None:
    """List the policies of the catalogue."""
    options.answer(equiv.list_policies(), as_json)


@click.command()
@click.argument("policy")
@options.together(options.stages, options.values, options.where, options.infinite, options.batch)
@options.together(options.timeout, options.as_json)
@options.timed("show")
def show(policy: str, as_json: bool, **question: Any) -> None:
    """Print a policy's forms, liveness condition and useless cards.

    POLICY is a name from `equiv list`, a file, or a composition such as ek+conwip.
    """
    options.answer(equiv.show(policy, **question), as_json)


@click.command()
@click.argument("a")
@click.argument("b")
@options.together(options.stages, options.values, options.where, options.independent)
@options.together(options.infinite, options.batch, options.servers)
@click.option(
    "--expect",
    type=click.Choice(RELATIONS),
    help="Exit with 0 if this holds on the whole domain, 1 if refuted, 3 if undecided.",
)
@click.option("--save", metavar="FILE", help="Write the relation as a claim for `equiv prove`.")
@click.option("--full", is_flag=True, help="Print everything, however long.")
@options.together(options.timeout, options.as_json)
@options.timed("check")
def check(a: str, b: str, as_json: bool, full: bool, **question: Any) -> None:
    """Find where two policies are equal, and where each dominates.

    A and B are names from `equiv list`, files, or compositions such as ek+conwip. Parameters of
    the same name are shared, unless an option names a side, as in --set a.K=3.

    \b
    Examples:
      equiv check gks ek
      equiv check echelon conwip -n all
      equiv check gks ks --where "K[i] == S[i]" --expect equal
      equiv check echelon ik --independent --batch 4,2,1
    """
    options.answer(equiv.check(a, b, **question), as_json, full)


COMMANDS = (list_policies, show, check)
