"""Times as people and spreadsheets spell them."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo

MILLISECONDS_ABOVE = 1e11
"""As epoch seconds this is the year 5138; as milliseconds, 1973."""
_EPOCH = re.compile(r"(\d{9,10}|\d{13})(\.\d*)?")  # Twelve digits are a date and time.
_SPELT = re.compile(
    r"(?P<date>.+?)(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" *(?P<half>AM|PM)? *(?P<utc>Z|UTC|GMT)? *(?:(?P<ahead>[+-]\d\d?):?(?P<minutes>\d\d)?)?"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)T?(\d\d)(\d\d)(\d\d)?(Z|[+-]\d\d(?::?\d\d)?)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})\b")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH_NAME = re.compile(rf"({'|'.join(_MONTHS)})[A-Z]*")
_CURE = "write it as 2026-01-31T14:05:00Z"


class AmbiguousDateError(ValueError):
    """Nothing shows whether the day or the month comes first."""


def puts_day_first(texts: Iterable[str]) -> bool | None:
    """What a file's dates, such as 31/01/2026, show of their order. None if they do not."""
    pairs = [(int(m[1]), int(m[3])) for text in texts if (m := _YEAR_LAST.match(text.strip()))]
    day_first, month_first = any(a > 12 for a, _ in pairs), any(b > 12 for _, b in pairs)
    return None if day_first == month_first else day_first


def instant(text: str, zone: tzinfo = UTC, day_first: bool | None = None) -> datetime:
    """`zone` serves a time that names none. A ValueError says what is wrong, and the cure."""
    text = " ".join(text.upper().split())  # With any no-break space as a plain one.
    if _EPOCH.fullmatch(text):
        seconds = float(text)
        return datetime.fromtimestamp(
            seconds / 1000 if seconds > MILLISECONDS_ABOVE else seconds, UTC
        )
    if compact := _COMPACT.fullmatch(text):
        text = compact.expand(r"\1-\2-\3T\4:\5:") + (compact[6] or "00") + (compact[7] or "")
    if not (spelt := _SPELT.fullmatch(text)):
        raise ValueError(f"is not a date with a time of day; {_CURE}")
    year, month, day = _date(spelt["date"], day_first)
    hour, second = int(spelt["hour"]), float((spelt["second"] or "0").replace(",", "."))
    if spelt["half"] and hour <= 12:
        hour = hour % 12 + 12 * (spelt["half"] == "PM")
    try:
        if ahead := spelt["ahead"]:
            minutes = int(ahead[0] + (spelt["minutes"] or "0"))
            zone = timezone(timedelta(hours=int(ahead), minutes=minutes))
        elif spelt["utc"]:
            zone = UTC
        time = datetime(year, month, day, hour, int(spelt["minute"]), int(second), tzinfo=zone)
    except ValueError:
        raise ValueError("is not a time that exists") from None
    if time.utcoffset() != time.replace(fold=1).utcoffset():
        raise ValueError(f"is ambiguous, since the clocks change then; {_CURE}")
    return time + timedelta(seconds=second % 1)


def _date(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        return int(found[1]), int(found[2]), int(found[3])
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if found[2] == "." or first > 12 or first == second:
            day_first = True
        elif second > 12:
            day_first = False
        elif day_first is None:
            raise AmbiguousDateError(f"is ambiguous, since day or month may come first; {_CURE}")
        return (year, second, first) if day_first else (year, first, second)
    numbers = sorted(re.findall(r"\d+", text), key=len)
    if (name := _MONTH_NAME.search(text)) and [len(n) > 2 for n in numbers] == [False, True]:
        return int(numbers[1][:5]), _MONTHS.index(name[1]) + 1, int(numbers[0])
    raise ValueError(f"has no date with a year of four digits; {_CURE}")
