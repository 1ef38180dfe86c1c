"""Options that several commands share, and the printing of a result."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from time import monotonic
from typing import Any, TypeVar, cast

import click

import equiv
from equiv import clock, watchdog
from equiv.render.data import json_text
from equiv.render.views import to_json, to_text

Command = TypeVar("Command", bound=Callable[..., Any])
_TERMINAL_PAUSE, _LOG_PAUSE = 0.3, 5.0
_LEAST_SECONDS_AFTER_LOADING = 0.5

stages = click.option(
    "-n",
    "--stages",
    metavar="N|all",
    help="Number of stages. Default: from the files, --batch or --set, else 3.",
)
values = click.option(
    "--set",
    "values",
    multiple=True,
    metavar="K=3,4",
    help="Give a parameter its values. One value serves every stage. Repeatable.",
)
where = click.option(
    "--where",
    multiple=True,
    metavar="COND",
    help='Assume a condition, such as "K[i] >= S[i] for i < N". Repeatable.',
)
independent = click.option(
    "--independent",
    is_flag=True,
    help="Share no parameters between the policies: they become a.K, b.K and so on.",
)
infinite = click.option(
    "--infinite", is_flag=True, help="Let parameters be infinite where the policy allows."
)
batch = click.option(
    "--batch",
    metavar="4,2,1|any",
    help="Batch sizes, each a multiple of the next; 'any' keeps them symbolic.",
)
servers = click.option(
    "--servers",
    metavar="1|1,2,1",
    help="Compare what this many servers in each stage do, not what is released.",
)
timeout = click.option(
    "--timeout",
    type=float,
    default=clock.DEFAULT_TIMEOUT,
    show_default=True,
    metavar="SECONDS",
    help="Time limit; 'inf' lifts it.",
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="COUNT",
    help="Cores to work on. Default: all.",
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on this Dask cluster (needs the 'cluster' extra)."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def timed(
    function: str, unless: Callable[[dict[str, Any]], bool] = lambda _: False
) -> Callable[[Command], Command]:
    """Hold --timeout for a whole command, from loading its library function to its wording."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> Any:
            seconds = clock.seconds(given["timeout"])
            getattr(equiv, function)
            if unless(given):
                return command(**given)
            left = max(seconds - watchdog.seconds_since_start(), _LEAST_SECONDS_AFTER_LOADING)
            with watchdog.enforced(left):
                return command(**given)

        return cast(Command, run)

    return decorate


@contextmanager
def progress(noun: str) -> Iterator[Callable[[int, int], None]]:
    """Report long work on stderr: on one line of a terminal, and now and then in a log."""
    terminal = sys.stderr.isatty()
    pause = _TERMINAL_PAUSE if terminal else _LOG_PAUSE
    due, shown = monotonic() + pause, False

    def report(done: int, total: int) -> None:
        nonlocal due, shown
        if monotonic() >= due:
            due, shown = monotonic() + pause, True
            text = f"{done:,} of {total:,} {noun}" if total else f"{done:,} {noun}"
            click.echo(f"\r{text:<60}" if terminal else text, nl=not terminal, err=True)

    try:
        yield report
    finally:
        if terminal and shown:
            click.echo(f"\r{'':<60}\r", nl=False, err=True)


def answer(result: object, as_json: bool, full: bool = False) -> None:
    """Print a result and exit with its code."""
    text = json_text(to_json(result)) if as_json else to_text(result, full)
    watchdog.dismiss()
    click.echo(text)
    click.get_current_context().exit(getattr(result, "exit_code", 0))
