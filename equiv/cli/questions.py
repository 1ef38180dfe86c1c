"""`list`, `show` and `check`."""

import sys
from pathlib import Path
from typing import Any

import click

import equiv
from equiv.cli import completion, options, samples
from equiv.cli.progress import progress
from equiv.compare.results import RELATIONS
from equiv.model import catalogue
from equiv.render.as_text import terminal_page
from equiv.render.catalogue import copy_blocks
from equiv.render.document import Paragraph
from equiv.runtime import files
from equiv.runtime.errors import InputError


@click.command("list")
@click.argument("name", required=False, shell_complete=completion.names)
@options.file("-o", "--output", help="Write a copy of NAME to edit, without its names and source.")
@options.as_json
def list_policies(name: str | None, output: str | None, as_json: bool) -> None:
    """List the policies of the catalogue, or print the file of one.

    \b
    Examples:
      equiv list
      equiv list gks
      equiv list gks -o variant.toml
    """
    if name is None:
        if output is not None:
            raise InputError("name the policy to copy, as in `equiv list gks`", "--output")
        options.answer(equiv.list_policies(), as_json)
        return
    policy = catalogue.listed(name)
    if output is not None:
        catalogue.write_copy(policy, Path(output))
    if as_json:
        options.answer((policy,), as_json)
    elif output is None:
        click.echo(catalogue.file_text(policy), sys.stdout, nl=False)
    elif files.all_written():
        click.echo(terminal_page(copy_blocks(policy, output)), sys.stdout)


@click.command(epilog=samples.POLICY)
@options.policy("policy")
@options.together(options.stages, options.values, options.where, options.infinite, options.batch)
@options.together(options.plant, options.timeout, options.as_json)
@options.timed("show")
def show(policy: str, as_json: bool, **question: Any) -> None:
    """Print a policy's forms, liveness condition and useless cards.

    POLICY is a name from `equiv list`, a file, or a composition such as ek+conwip, which runs
    both on one line.

    \b
    Examples:
      equiv show gks
      equiv show mine.toml -n 2
    """
    with progress():
        result = equiv.show(policy, **question)
    options.answer(result, as_json)


@click.command()
@options.policy("a")
@options.policy("b")
@options.together(options.stages, options.values, options.where, options.independent)
@options.together(options.infinite, options.batch, options.servers, options.plant)
@click.option(
    "--expect",
    type=click.Choice(RELATIONS),
    metavar="RELATION",
    help="equal, a_dominates or b_dominates. Exit with 0 if it holds on the whole domain, 1 if "
    "refuted, 3 if undecided.",
)
@options.file(
    "--save", help="Write the expected relation, or else the verdict, as a claim for `equiv prove`."
)
@click.option(
    "--exact",
    type=click.Choice(RELATIONS),
    metavar="RELATION",
    help="With --save: claim that the relation holds in its region, and nowhere else.",
)
@click.option(
    "--forms", is_flag=True, help="Also print both tight forms, and mark where they differ."
)
@click.option("--full", is_flag=True, help="Print everything, however long.")
@options.together(options.timeout, options.as_json)
@options.timed("check")
def check(a: str, b: str, as_json: bool, full: bool, **question: Any) -> None:
    """Find where two policies are equal, and where each dominates.

    A and B are names from `equiv list`, files, or compositions such as ek+conwip. Parameters of
    the same name are shared, unless an option names a side, as in --set a.K=3.

    A run that tells the two apart lists the stages from upstream. Its state X holds each stage's
    stock plus the work in the next, and lastly the finished stock less the backlog.

    To keep a proof, --save a claim and run `equiv prove` on it. With --exact, the claim is of a
    whole region. For a part of one, pass it as --where, with --expect.

    \b
    Examples:
      equiv check gks ek
      equiv check gks ek -n all --expect b_dominates --save ahead.toml
      equiv check gks ek -n all --exact equal --save region.toml
      equiv check gks ks --where "K[i] == S[i]" --expect equal
      equiv check ks iks --feeds 3,3 --lost-sales
      equiv check echelon ik --independent --batch 4,2,1
    """
    with progress():
        result = equiv.check(a, b, **question)
    if (claim := question["save"]) and files.all_written():
        advice = " Run `equiv prove` on it to store a proof." if result.exit_code == 0 else ""
        click.echo(terminal_page([Paragraph(f"The claim is in {claim}.{advice}")]), sys.stderr)
    options.answer(result, as_json, full)


COMMANDS = (list_policies, show, check)
