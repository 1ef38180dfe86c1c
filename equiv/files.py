"""Write a file so that a reader sees the old contents or the new, and never a part."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from equiv import watchdog
from equiv.errors import InputError

File = str | os.PathLike[str]


def check_writable(path: Path) -> None:
    """Fail now, and not after the work is done."""
    if os.path.isdir(path):
        raise InputError("cannot write the file: it is a folder", str(path))
    if not os.path.isdir(path.parent):
        raise InputError("cannot write the file: its folder does not exist", str(path))
    draft = _draft(path)
    try:
        with suppress(FileNotFoundError):
            path.lstat()  # which fails if the name is too long
        with watchdog.undisturbed:
            draft.touch(exist_ok=False)
            draft.unlink()
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def write_atomically(path: Path, contents: str | bytes) -> None:
    with watchdog.undisturbed:
        _replace(path, contents)


def _replace(path: Path, contents: str | bytes) -> None:
    draft = _draft(path)
    try:
        with draft.open("xb") as stream:
            stream.write(
                contents.encode(errors="replace") if isinstance(contents, str) else contents
            )
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, path)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError, ValueError):
            draft.unlink()


def _draft(path: Path) -> Path:
    return path.parent / f".equiv-{secrets.token_hex(6)}.tmp"


def _unwritable(path: Path, error: Exception) -> InputError:
    return InputError(f"cannot write here: {getattr(error, 'strerror', None) or error}", str(path))
