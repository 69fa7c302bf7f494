"""What numbers, dates and clock times look like."""

from __future__ import annotations

import re


def _number(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}'’\u00a0\u202f\u2009]\d{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{mark}]\d+|\.)?|[{mark}]\d+)(?:[eE][-+−]?\d+)?(?:\s?%)?")


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}  # by decimal mark

DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}/\d{1,2}|\d{1,2}\.\d{1,2}\.|\d\d-\d\d(?= +\d+:)"
    r"|\d{1,2}[-. ]+[^\W\d]{3,9}[-., ]+(?:\d{4}|\d\d(?!:))|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
)
CLOCK = (
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d|60))?([.,]\d+)?(?: ?([AaPp])[Mm])?(?: ?(Z|UTC|[-+]\d\d(?::?\d\d)?))?"
)
STAMP = re.compile(rf"(?=.)({DATE})?(?:(?(1)(?:[T_]|,? +)){CLOCK})?")

# Other ways to write a stamp, and how `STAMP` would have it.
_RESPELLINGS = [
    (re.compile(pattern), respelled)
    for pattern, respelled in (
        (r"^((?:19|20)\d\d)(\d\d)(\d\d)[T_: -](\d\d):?(\d\d)(?!\d)", r"\1-\2-\3 \4:\5"),  # 20240131:2359
        (r"^((?:19|20)\d\d)(\d\d)(\d\d)[T_: -](\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6"),
        (r"(\d:\d\d:\d\d):(\d{3})\b", r"\1.\2"),  # milliseconds behind a colon
        (r"(?<=\d[ T_])(\d\d?)[.-](\d\d)[.-](\d\d)$", r"\1:\2:\3"),  # 31.01.2024 23.59.30
        (r"^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? ", ""),
        (r"^([A-Za-z]{3}) +(\d\d?) ([\d:.]+) (\d{4})$", r"\2 \1 \4 \3"),  # Jan 31 23:59:30 2024
        (r"(?<=\d) ?(?:GMT|UTC)(?=[-+]\d\d)", ""),
        (r"(?<=\d) GMT$", "Z"),
        (r"(?<=\d) (?:CET|MEZ)$", "+01"),
        (r"(?<=\d) (?:CEST|MESZ)$", "+02"),
    )
]
_LONGEST_STAMP = 50

TIME_NAME = re.compile(
    r"(?:t|(?i:(?:elapsed|rel\w*|run|test|sim\w*|local|utc|unix)?[ _]?"
    r"(?:time|date|zeit|datum|uhrzeit|temps|heure|tiempo|fecha|hora|tijd)"
    r"[ _/]?(?:time|stamp|stempel|punkt|uhrzeit)?|x_value|elapsed|horodatage))"
    r"(?:[ _](?:ms|s|sec|min|h))?(?:\s*[\[(/].*| in \w+|,? (?:GMT|UTC).*)?"
)

SWITCH = dict.fromkeys(["on", "true", "yes", "ein", "an", "wahr", "ja"], 1.0)
SWITCH |= dict.fromkeys(["off", "false", "no", "aus", "falsch", "nein"], 0.0)
# Words that say that a sensor gave no reading. A bare "over" or "open" may be a state, and is asked about.
NO_READING = re.compile(
    r"[-+] ?over|[-+]? ?(?:o\.?l\.?|ovld|ovf|over ?(?:load|flow|range)|under ?range|burn ?out)|open ?t/?c"
    r"|\+{4,}|unavailable|unknown|(?-i:[-+]?INF)",
    re.I,
)


def read_stamp(text: str) -> re.Match[str] | None:
    """The groups of `STAMP` in a date, a clock time or both."""
    if (stamp := STAMP.fullmatch(text)) or len(text) > _LONGEST_STAMP or not re.search(r"\d{4}|:\d", text):
        return stamp
    for pattern, respelled in _RESPELLINGS:
        text = pattern.sub(respelled, text)
    return STAMP.fullmatch(text)


def is_number(text: str) -> bool:
    return bool(NUMBER["."].fullmatch(text) or NUMBER[","].fullmatch(text))


def is_value(text: str) -> bool:
    """Whether a cell holds a number or a time, and not words."""
    return is_number(text) or bool(read_stamp(text))
