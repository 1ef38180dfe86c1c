"""`prove` and `verify`."""

from typing import Any

import click

import equiv
from equiv.cli import options


@click.command()
@click.argument("claims", nargs=-1, required=True)
@click.option("--index", metavar="FILE", help="Also list the proved claims in this Markdown file.")
@options.together(options.timeout, options.as_json)
def prove(claims: tuple[str, ...], as_json: bool, **settings: Any) -> None:
    """Prove claim files, and store each proof beside its claim.

    CLAIMS are TOML files, or folders of them; `equiv check --save` writes one. The time limit is
    for each claim.
    """
    with options.progress("claims") as progress:
        result = equiv.prove(claims, progress=progress, **settings)
    options.answer(result, as_json)


@click.command()
@click.argument("paths", nargs=-1, required=True)
@click.option(
    "--smtlib", metavar="FOLDER", help="Also write the obligations there, for any solver."
)
@options.together(options.timeout, options.as_json)
def verify(paths: tuple[str, ...], as_json: bool, **settings: Any) -> None:
    """Check stored proofs with a second solver, cvc5.

    PATHS are claim files, or folders that are searched for them. The time limit is for each claim.
    """
    options.answer(equiv.verify(paths, **settings), as_json)


COMMANDS = (prove, verify)
