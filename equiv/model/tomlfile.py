"""Read a TOML file however it was saved, and find the lines of its keys and strings."""

import codecs
import locale
import os
import re
import tomllib
from bisect import bisect_left
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

from equiv.expr.syntax import DASHES
from equiv.runtime import limits
from equiv.runtime.errors import InputError, quoted, unknown
from equiv.runtime.files import note_input

T = TypeVar("T")

# UTF-32 comes first because its little-endian mark begins as that of UTF-16 does.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# A string need not be closed, or else each later quote would start a search to the end again.
_LEXEME = re.compile(
    r'''#[^\n]*|"""(?:\\.|(?!""").)*+"{0,5}|'{3}.*?(?:'{3,5}|\Z)'''
    r"""|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*'?|[\w-]+|[][{}]""",
    re.DOTALL,
)
# Three zeros could be thousands.
_WHOLE_NUMBER = re.compile(rf"([-+]?[0-9]{{1,{limits.DIGITS}}})(?:[.,]00?)?")
_TOO_DEEP = f"the file nests deeper than the limit of {limits.NESTING}"
_SLASHES = "write a path with / between folders, or in 'single quotes'"
_KINDS = {str: "text in quotes", int: "a whole number", bool: "true or false", list: "a list"}


def read_text(path: Path) -> str:
    return _readings(path)[0]


def _readings(path: Path) -> list[str]:
    """The text, and for a file in a code page what else it may be, likeliest first."""
    note_input(path)
    try:
        with path.open("rb") as stream:
            data = stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {cause}{path_hint(path)}", str(path)) from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is over the limit of {limits.FILE_BYTES:,} bytes", str(path))
    texts = []
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            texts.append(re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a"))
            if encoding == "utf-8":
                break
    if not texts:
        cause = ", since it holds a zero byte" if 0 in data else ""
        raise InputError(f"this is not a text file{cause}; save it as UTF-8", str(path))
    return texts


def path_hint(path: Path) -> str:
    """Why a file may not be where its name says, to end a refusal with."""
    text = str(path)
    if os.path.lexists(path):
        return ""
    if re.search(r"[\b\t\n\f\r]", text):
        return f"; in double quotes \\t and \\n are control characters, so {_SLASHES}"
    if "\\" in text and os.sep == "/":
        return "; write / between folders, which works on every system"
    # Windows hides the ending that Notepad or Excel adds.
    longer = (text + ending for ending in (".txt", ".csv", ".xlsx", ".toml"))
    found = next(filter(os.path.isfile, longer), None)
    return f"; there is {quoted(Path(found).name)}, so give that name or rename it" if found else ""


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows in the zero bytes of its many ASCII letters.
    if data.count(0) > len(data) / 10:
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    # Only names and comments hold other letters than ASCII, so a code page changes no result.
    # In the last three, half of a letter can look like a backslash, which breaks other readings.
    return ["utf-8", locale.getencoding(), "cp1252", "latin-1", "cp932", "gbk", "cp950"]


def check_version(version: int | str, known: int, place: str) -> None:
    """`known` is the latest. Text comes from a table, where a spreadsheet may write 1 as 1.00."""
    if isinstance(version, str):
        if not (whole := _WHOLE_NUMBER.fullmatch(version)):
            raise InputError(f"'format' needs a whole number, not {quoted(version, 30)}", place)
        version = int(whole[1])
    if not 1 <= version <= known:
        raise InputError(
            f"format {version} is unknown: this release reads up to format {known}", place
        )


class TomlFile:
    """A parsed file. Errors about its contents name the line."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lexemes, self.data = self._parsed(_readings(path))
        if not self.data:
            raise InputError("the file is empty", str(path))
        self._positions: dict[str, list[int]] = {}
        for position, (lexeme, _) in enumerate(self._lexemes):
            self._positions.setdefault(lexeme, []).append(position)
        self._check_limits(self.data, (), 0)

    def _check_limits(self, value: Any, trail: tuple[str, ...], depth: int) -> None:
        """Beyond them a value could not even be quoted in a message."""
        if depth > limits.NESTING:
            raise InputError(_TOO_DEEP, self.place(*trail))
        if isinstance(value, int) and abs(value) >= 10**limits.DIGITS:
            problem = f"{quoted(trail[-1])} is over the limit of {limits.DIGITS} digits"
            raise InputError(problem, self.place(*trail))
        if isinstance(value, dict):
            for key, inner in value.items():
                self._check_limits(inner, (*trail, key), depth + bool(trail))
        elif isinstance(value, list):
            for inner in value:
                self._check_limits(inner, trail, depth + 1)

    def _parsed(self, readings: list[str]) -> tuple[list[tuple[str, int]], dict[str, Any]]:
        errors = []
        for text in readings:
            lexemes = self._scan(text)
            try:
                return lexemes, tomllib.loads(text)
            except ValueError as error:
                errors.append(self._malformed(str(error), text))
        raise errors[0]

    def _scan(self, text: str) -> list[tuple[str, int]]:
        """It runs first, since tomllib is not made for deep brackets or long dotted keys."""
        lexemes, line, place, end, depth, dots = [], 1, 0, 0, 0, 0
        for match in _LEXEME.finditer(text):
            line += text.count("\n", place, match.start())
            dots = dots + 1 if text[end : match.start()].strip() == "." else 0
            place, end = match.span()
            depth += (match[0] in ("[", "{")) - (match[0] in ("]", "}"))
            if max(depth, dots) > limits.NESTING:
                raise InputError(_TOO_DEEP, f"{self.path}:{line}")
            if not match[0].startswith("#"):
                lexemes.append((match[0], line))
        return lexemes

    def _malformed(self, message: str, text: str) -> InputError:
        found = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
        line = int(found[1]) if found and found[1] else text.rstrip().count("\n") + 1
        cause = message[: found.start() if found else 100]
        if "integer string conversion" in message:
            return InputError(
                f"a number is over the limit of {limits.DIGITS} digits", str(self.path)
            )
        written = text.split("\n")[line - 1]
        if re.search("[“”‘’]", written):
            cause += "; use straight quotes"
        elif written.startswith("```"):
            cause += "; remove the ``` lines"
        elif "\xa0" in written:
            cause += "; the line holds a no-break space"
        elif re.search(r'"[^"]*\\', written) and re.search("scape|hex value", cause):
            cause += f"; {_SLASHES}"
        elif re.search(rf"=\s*[{DASHES}]", written):
            cause += "; write a plain - for the dash"
        elif re.search(r"=\s*[0-9]+,[0-9]", written):
            cause += "; write a number with a decimal point, and a list in [brackets]"
        elif re.search(r"=\s*[0-9.]+\s*[A-Za-z/]", written):
            cause += '; a number with a unit needs quotes, as in "45 s"'
        return InputError(f"not valid TOML: {cause}", f"{self.path}:{line}")

    def place(self, *trail: str) -> str:
        """The file and line reached by following keys, and then perhaps a string, in order."""
        start, line = 0, 0
        for wanted in trail:
            later = []
            for spelling in (wanted, f'"{wanted}"', f"'{wanted}'"):
                positions = self._positions.get(spelling, [])
                first = bisect_left(positions, start)
                later += positions[first : first + 1]
            if later:
                start, line = min(later) + 1, self._lexemes[min(later)][1]
        return f"{self.path}:{line}" if line else str(self.path)

    def check_format(self, known: int) -> None:
        check_version(self.get("format", known), known, self.place("format"))

    def check_keys(self, table: Mapping[str, Any], known: Collection[str], *trail: str) -> None:
        for key in table:
            if key not in known:
                raise unknown("key", key, known, self.place(*trail, key))

    def typed(self, value: Any, kind: type[T], *trail: str) -> T:
        """The value of the key at the end of the trail, if it is of the right kind."""
        if type(value) is not kind:
            wanted = _KINDS.get(kind, "a table")
            problem = f"{quoted(trail[-1])} needs {wanted}, not {quoted(value, 30)}"
            raise InputError(problem, self.place(*trail))
        return value

    def get(self, key: str, default: T) -> T:
        return self.typed(self.data.get(key, default), type(default), key)

    def strings(self, key: str) -> list[str]:
        """A list of strings; a single string counts as a list of one."""
        value = self.data.get(key, [])
        items = [value] if isinstance(value, str) else self.typed(value, list, key)
        return [self.typed(item, str, key) for item in items]
