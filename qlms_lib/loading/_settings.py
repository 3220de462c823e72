"""Read what a file says about time: which names and units are a time's, and any stated rate."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from qlms_lib.loading._cells import NUMBER, to_numbers

_SECONDS_IN = {
    r"s|secs?|seconds?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"[uμ]s|micros|microseconds?": 1e-6,
    r"ns|nanoseconds?": 1e-9,
    r"ps|picoseconds?": 1e-12,
    r"min|minutes?": 60.0,
    r"h|hours?": 3600.0,
}
_TIME_NAME = re.compile(
    r"(t|time|timestamp|elapsed(?:[ _]time)?|x_value|x?-?axis|zeit|temps|tiempo|tempo)"
    r"(?![a-z])(?:\W+in\b)?(.*)"
)
_HERTZ = r"(?P<prefix>[kmg]?)(?:hz|sps|(?:s|sa|samples)/s(?:ec)?|samples per second)"
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
# Short labels count only at the start of a cell or a field, lest "heart rate" be taken for one.
_START = r"(?:^|[^\w ]) *"
_RATE = rf"(?:\bsampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|{_START}(?:f_?s|sr|s?rate|sfreq))"
_STEP = (
    r"(?:\bsampl(?:e|ing)[ _]?(?:interval|period)"
    rf"|{_START}(?:[xt]?_?inc(?:rement)?|delta[ _]?[xt]|time[ _]?step|dt|t_?s))"
)
_AXIS_UNIT = re.compile(r"(?:horizontal units?|x_dimension|x ?units?)\W+(\w+)")


def is_time(name: str, unit: str = "") -> bool:
    """Tell whether a column is named like a time, with or without a unit."""
    is_temperature = re.match(r"T(?![a-zA-Z])", name) and not seconds_per_unit(name, unit)
    return _unit_in_name(name) is not None and not is_temperature


def seconds_per_unit(name: str, unit: str = "") -> float | None:
    """Return 0.001 for the time column ``time (ms)``, and None if it states no unit."""
    unit = (_unit_in_name(name) or _fold(unit)).strip(" _,/[]()")
    return next((size for word, size in _SECONDS_IN.items() if re.fullmatch(word, unit)), None)


def _unit_in_name(name: str) -> str | None:
    """Return the part of a time's name that may be its unit, or None for any other name."""
    name = _fold(name)
    if match := _TIME_NAME.fullmatch(name):
        return match[2]
    return name if name.endswith(("seconds", "millis", "micros")) or name == "second" else None


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def axis_unit(settings: Iterable[str]) -> str:
    """Return the unit that a setting such as ``Horizontal Units,s`` gives the first column."""
    match = _AXIS_UNIT.search(_fold("\n".join(settings)))
    return match[1].replace("time", "s") if match else ""


def stated_rate(settings: Sequence[str], decimal: str) -> float | None:
    """Return the rate in lines like ``Sample Rate = 2 kHz`` or ``dt,0.01``, if they all agree."""
    if axis_unit(settings) in ("hz", "frequency"):
        return None
    rates = []
    for line in map(_fold, settings):
        for value, unit in _values_of(_RATE, line, decimal):
            if hertz := re.fullmatch(_HERTZ, unit or "hz"):
                rates.append(value * _PREFIXES[hertz["prefix"]])
        for value, unit in _values_of(_STEP, line, decimal):
            if seconds := seconds_per_unit("", unit or "s"):
                rates.append(1 / (value * seconds))
    return float(f"{rates[0]:.9g}") if rates and max(rates) < 1.01 * min(rates) else None


def _values_of(label: str, line: str, decimal: str) -> Iterable[tuple[float, str]]:
    """Yield each number that follows a label, with the unit before or after it."""
    before = r"(?: ?[\[(_](?P<before>[^\W\d][\w/]*)[\])]?)?[\s\"',;:=|]+"
    # Some files repeat the value for each channel.
    number = rf"(?P<value>(?>{NUMBER[decimal].pattern}))(?:,(?P=value))*(?![-.,:/]\d)"
    after = r"(?:\"?[,;\t]?\"? ?[\[(]?(?P<after>samples per second|[^\W\d_][\w/]*))?"
    for match in re.finditer(label + before + number + after, line):
        unit = match["before"] or match["after"] or ""
        value = float(to_numbers([match["value"]], decimal, False)[0])
        # A bare "interval 10" may count milliseconds, and a huge "ts" is a time stamp.
        is_clear = label == _RATE or (value < 1e6 and (unit or not match["value"].isdecimal()))
        if 0 < value < math.inf and is_clear:
            yield value, unit
