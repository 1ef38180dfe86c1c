"""`prove` and `verify`."""

from typing import Any

import click

import equiv
from equiv.cli import completion, options, samples
from equiv.cli.progress import progress


@click.command(epilog=samples.CLAIM)
@click.argument("claims", nargs=-1, required=True, shell_complete=completion.files)
@options.file("--index", help="Also list the proved claims in this Markdown file.")
@options.file("--latex", help="Also state the proved claims as theorems in this LaTeX file.")
@options.together(options.timeout, options.as_json)
def prove(claims: tuple[str, ...], as_json: bool, **settings: Any) -> None:
    """Prove claim files, and store each proof beside its claim.

    CLAIMS are TOML files, or folders of them; `equiv check --save` writes one. The time limit is
    for each claim.

    Beside claim.toml come the certificate claim.proof.json and the readable account
    claim.proof.md. A referee needs those three, and any policy files of your own.

    \b
    Examples:
      equiv prove claim.toml
      equiv prove claim.toml --latex theorem.tex
    """
    with progress("claim") as count:
        result = equiv.prove(claims, progress=count, **settings)
    options.answer(result, as_json)


@click.command()
@click.argument("paths", nargs=-1, required=True, shell_complete=completion.files)
@options.folder("--smtlib", help="Also write the obligations there, for any solver.")
@options.together(options.timeout, options.as_json)
def verify(paths: tuple[str, ...], as_json: bool, **settings: Any) -> None:
    """Check stored proofs with a second solver, cvc5.

    PATHS are claim files, or folders that are searched for them. The time limit is for each claim.

    \b
    Examples:
      equiv verify claim.toml
      equiv verify . --smtlib obligations
    """
    with progress():
        result = equiv.verify(paths, **settings)
    options.answer(result, as_json)


COMMANDS = (prove, verify)
