"""The `equiv` program: its commands, and an exit code for every way that one can end."""

import errno
import gc
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NoReturn

import click

from equiv.cli import (
    claims,
    designs,
    evaluation,
    exploration,
    families,
    pictures,
    process,
    questions,
    reports,
)
from equiv.cli.options import check_dashes
from equiv.render.layout import safe
from equiv.runtime import clock, files, memory, watchdog
from equiv.runtime.errors import InputError, InternalError, Undecided

BAD_INPUT, UNDECIDED, INTERNAL_ERROR, INTERRUPTED = 2, 3, 4, 130
_OUT_OF_MEMORY = "undecided: out of memory"


_EPILOG = """Exit codes: 0 answered, 1 refuted, 2 bad input, 3 undecided, 4 internal error.

\b
Shell completion, as a line in the shell's start-up file:
  bash  eval "$(_EQUIV_COMPLETE=bash_source equiv)"
  zsh   eval "$(_EQUIV_COMPLETE=zsh_source equiv)"
  fish  _EQUIV_COMPLETE=fish_source equiv | source
"""


@click.group(context_settings={"help_option_names": ["-h", "--help"]}, epilog=_EPILOG)
@click.version_option(package_name="equiv", prog_name="equiv")
def program() -> None:
    """Decide when two pull control policies behave alike, or one is always ahead.

    \b
    Where to start:
      Compare two policies         equiv check gks ek
      Keep a proof for a referee   equiv prove --help
      Write a policy of your own   equiv classify --help
      Choose cards for a line      equiv design --help
    """


for module in (questions, claims, reports, families, exploration, pictures, evaluation, designs):
    for command in module.COMMANDS:
        program.add_command(command)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""

    def command() -> int:
        check_dashes(program, sys.argv[1:] if arguments is None else arguments)
        # A file that could not be written is reported after the answer.
        with files.guarded():
            return int(program.main(arguments, "equiv", standalone_mode=False) or 0)

    return _exit_code(command)


def _exit_code(command: Callable[[], int]) -> int:
    try:
        return command()
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", INTERRUPTED)
    except InputError as error:
        return _fail(f"error: {error}", BAD_INPUT)
    except Undecided as error:
        return _fail(f"undecided: {error}", UNDECIDED)
    except Exception as error:
        if _follows_interrupt(error):
            return _fail("interrupted", INTERRUPTED)
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            return _fail(f"the answer could not be written: {error.strerror}", INTERNAL_ERROR)
        if not isinstance(error, InternalError):
            if memory.is_exhausted(error):
                return _fail(_OUT_OF_MEMORY, UNDECIDED)
            traceback.print_exc()
        return _fail(f"internal error, so no answer is given: {error}", INTERNAL_ERROR)


def _follows_interrupt(error: BaseException | None) -> bool:
    """ctypes turns a Ctrl-C that strikes while it converts an argument into its own error."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt) or "KeyboardInterrupt" in str(error):
            return True
        error = error.__context__
    return False


def _fail(message: str, code: int) -> int:
    # The code must get out even if stderr is full, or if Ctrl-C struck inside a write to it.
    with suppress(OSError, RuntimeError, MemoryError):
        click.echo(f"equiv: {safe(message)}", sys.stderr)
    return code


def _give_up() -> NoReturn:
    problem = "the time limit passed, and a step that would not stop was abandoned"
    process.leave(_fail(f"undecided: {problem}", UNDECIDED))


def _abort() -> NoReturn:
    process.leave(_fail("interrupted", INTERRUPTED))


def _rescue_interrupt(failure: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that strikes inside a finaliser, and z3's objects have many."""
    if _follows_interrupt(failure.exc_value):
        _abort()
    if not isinstance(failure.exc_value, MemoryError):
        sys.__unraisablehook__(failure)


def _rescue_thread(failure: threading.ExceptHookArgs) -> None:
    """Whoever waits for a thread that ran out of memory would wait for ever."""
    if failure.exc_value and memory.is_exhausted(failure.exc_value):
        process.leave(_fail(_OUT_OF_MEMORY, UNDECIDED))
    threading.__excepthook__(failure)


def main() -> NoReturn:
    process.prepare()
    process.on_second_ctrl_c(_abort)
    sys.unraisablehook = _rescue_interrupt
    threading.excepthook = _rescue_thread
    code = INTERNAL_ERROR
    try:
        code = _exit_code(_watched_run)
        sys.stdout.flush()
        sys.stderr.flush()
    except SystemExit as completed:  # as click ends a completion
        process.leave(int(completed.code or 0))
    except KeyboardInterrupt:
        _abort()
    except MemoryError:
        process.leave(_fail(_OUT_OF_MEMORY, UNDECIDED))
    except OSError:
        process.leave(code)
    # An orderly shutdown needs memory, and waits for threads and workers.
    if code == INTERRUPTED or memory.address_limit() or clock.solver_is_running():
        process.leave(code)
    # Python would search all its objects for cycles on the way out, well past a time limit.
    gc.freeze()
    sys.exit(code)


def _watched_run() -> int:
    if memory.address_limit():
        process.fit_address_limit(UNDECIDED)
    watchdog.start(_give_up)
    return run()
