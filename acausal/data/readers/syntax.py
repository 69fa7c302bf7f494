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

TIME_NAME = re.compile(
    r"(?:t|(?i:(?:elapsed|rel\w*|run|test|sim\w*)?[ _]?(?:time|date|zeit|datum|uhrzeit|temps|tiempo)"
    r"[ _/]?(?:time|stamp|stempel|punkt|uhrzeit)?|x_value))"
    r"(?:[ _](?:ms|s|sec|min|h))?(?:\s*[\[(/].*| in \w+)?"
)


def is_number(text: str) -> bool:
    return bool(NUMBER["."].fullmatch(text) or NUMBER[","].fullmatch(text))


def is_value(text: str) -> bool:
    """Whether a cell holds a number or a time, and not words."""
    return is_number(text) or bool(STAMP.fullmatch(text))
