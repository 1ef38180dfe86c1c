"""What the shell offers for an argument. Nothing here may fail, or load a solver."""

import glob

import click
from click.shell_completion import CompletionItem

from equiv.model.catalogue import list_policies


def files(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    return [CompletionItem(typed, "file")]


def folders(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    return [CompletionItem(typed, "dir")]


def names(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    found = (each for each in list_policies() if each.name.startswith(typed.lower()))
    return [CompletionItem(each.name, help=each.title) for each in found]


def policies(
    context: click.Context, parameter: click.Parameter, typed: str
) -> list[CompletionItem]:
    """Names and policy files, also after the plus sign of a composition."""
    before, plus, last = typed.rpartition("+")
    found = names(context, parameter, last)
    # bash offers files by itself only if nothing else fits.
    if found or plus:
        found += map(CompletionItem, sorted(glob.glob(f"{glob.escape(last)}*.toml")))
    whole = [CompletionItem(before + plus + each.value, help=each.help) for each in found]
    return [*files(context, parameter, typed), *whole]
