"""Units of time and of rates, as people write them in headings, cells and options."""

import re
import unicodedata
from typing import Literal, NamedTuple

from equiv.runtime.errors import InputError

_SPELLINGS = {
    "ms": "ms|msecs?|milliseconds?",
    "s": "s|secs?|seconds?|sek|sekunden?|secondes?|seg|segundos?|秒",
    "cmin": "cmin|centiminutes?",
    "min": "m|mn|mins?|minutes?|minuten?|minutos?|minuti|分|分钟",
    "h": "h|hrs?|hours?|stunden?|heures?|horas?|小时|時間",
    "d": "d|days?|tage?|jours?|dias?",
    "week": "wks?|weeks?",
    "shift": "shifts?",
    "month": "months?",
    "year": "yrs?|years?|annum",
}
# A shift, a month and a year hold as many working hours as a plant likes.
SECONDS = {"ms": 0.001, "s": 1, "cmin": 0.6, "min": 60, "h": 3600, "d": 86400, "week": 604800}
WORDS = {
    "ms": "millisecond", "s": "second", "cmin": "centiminute", "min": "minute", "h": "hour",
    "d": "day",
}  # fmt: skip
_CALENDAR = {"d": "A day is taken as 24", "week": "A week is taken as 168"}
_RATES = {
    **dict.fromkeys(("uph", "jph", "pph", "cph", "bph"), "h"),
    **dict.fromkeys(("upm", "ppm", "spm", "cpm", "bpm"), "min"),
    "hz": "s",
}
PARTS = r"parts?|pieces?|pcs?|units?|items?|jobs?|orders?|ea|stk|stuck|teile?|piezas?|pzs?|pecas?"
_COUNTED = rf"{PARTS}|batch|batches|lots?|cycles?|failures?|repairs?|demands?|"
_FILLER = r"\b(in|avg|average|mean|approx|net|working|operating|decimal|of work)\b"
_AMOUNT = re.compile(r"([0-9]{1,9}(?:\.[0-9]{1,9})?)? ?(.*)")


class Unit(NamedTuple):
    """A time of x is `x * size` in the unit `time`, and a rate of x is one in `size / x`."""

    kind: Literal["", "time", "rate", "percent", "fraction", "other"] = ""
    time: str | None = None  # the text itself, if the kind is "other"
    size: float = 1.0
    clock: int | None = None  # the seconds in the last field of 1:20, where a heading says so


NO_UNIT, PERCENT = Unit(), Unit("percent")


def folded(text: str) -> str:
    """Without case, accents and double width."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c))


def unit_of(written: str) -> Unit:
    """From "min", "s/part", "parts per hour", "/8h", "%" or "mm:ss"."""
    text = re.sub(r"\.(?![0-9])|[_,;()\[\]]", " ", folded(written))
    text = re.sub(r"\b(per|pro|par|por|an?)\b", "/", text)
    text = " ".join(re.sub(_FILLER, " ", text).split())
    text = re.sub(r"^(\w+) ?\^?[-−]1$", r"/\1", text)
    if text in ("", "-"):
        return NO_UNIT
    if re.search(r"%|\b(pct|percent|percentage|/ cent)\b", text):
        return PERCENT
    if text in ("fraction", "ratio", "share", "0-1"):
        return Unit("fraction")
    if text in _RATES or text == "rate":
        return Unit("rate", _RATES.get(text))
    if re.fullmatch(r"((hh?|hr):)?(mm?|min):(ss?|sec)", text):
        return Unit("time", "s", clock=1)
    if re.fullmatch(r"(hh?|hr):(mm?|min)", text):
        return Unit("time", "min", clock=60)
    above, slash, below = (each.strip() for each in text.partition("/"))
    (count, top), (span, bottom) = _amount(above), _amount(below.partition("/")[0].strip())
    if count and span:
        if _time(top) and not _time(bottom):
            return Unit("time", _time(top), count / span)
        if slash and re.fullmatch(_COUNTED, top) and (_time(bottom) or "time" in bottom):
            return Unit("rate", _time(bottom), span / count)
    return Unit("other", text)


def _amount(text: str) -> tuple[float, str]:
    found = _AMOUNT.fullmatch(text)
    assert found
    return float(found[1] or 1), found[2]


def _time(word: str) -> str | None:
    return next((name for name, known in _SPELLINGS.items() if re.fullmatch(known, word)), None)


def time_in(text: str) -> str | None:
    """The unit of time that a price is for, as in "$/part/day"."""
    words = re.findall(r"(?:/|\bper\b|[-·*])\s*(\w+)", folded(text).replace("_", " "))
    return next(filter(None, map(_time, words)), None)


def is_time(name: str | None) -> bool:
    return name in _SPELLINGS


def converted(value: float, source: str | None, target: str | None) -> float:
    """A time in one unit, in another."""
    if source == target:
        return value
    if source not in SECONDS or target not in SECONDS:
        odd = target if source in SECONDS else source
        raise InputError(f"the length of {odd!r} is not known, so it cannot be converted")
    return value * SECONDS[source] / SECONDS[target]


def calendar_warning(source: str | None, target: str | None) -> str | None:
    """Few plants work around the clock, so this conversion must not pass unseen."""
    longest = [_CALENDAR[each] for each in (source, target) if each in _CALENDAR]
    return f"{longest[0]} working hours" if longest and source != target else None
