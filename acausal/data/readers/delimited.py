"""Text with commas, semicolons, tabs or spaces between its cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from acausal.data.readers.grid import Row, Source, check_cell_count
from acausal.data.readers.syntax import is_value
from acausal.errors import DataError

# By how surely each is a delimiter where it occurs: a comma may be a decimal mark, and a space is anywhere.
_DELIMITERS = ";|\t, "
_BY_NAME = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_STATED_DELIMITER = re.compile(r'\s*"?sep=(.)"?[;,\t ]*$', re.I | re.M)
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|[;,\t|])|//|%(?![;,\t|])|!|```)")
_TRAILING_COMMENT = re.compile(r'^(\s*[-+\d][^"#]*)\s#[ a-z].*')
_OPEN_QUOTE = re.compile(r'(?:^|[;,\t|]) *"(?:[^"]|"")*$')
_MANGLED_NUMBERS = re.compile(r"(?:[-+\d.,;:/|ET\s]|[AP]M|NaN)*", re.I)
_BRACKETS = r"\[[^\]]{0,60}\]|\([^()]{0,60}(?:\([^()]{0,60}\)[^()]{0,60})?\)"
_WORD = re.compile(
    r'"([^"]*)"|('
    r"(?:\d+[-/.]\d+[-/.]\d+ +|\d+/\d+ +)?\d+:\d\S*(?: [AP]M\b)?"  # a date and its clock time are one cell
    rf"|{_BRACKETS}|(?:(?i:date +time|datum +(?:uhr)?zeit)|[^\s\[(]+)(?: ?(?:{_BRACKETS})|\S)*|\S+)"
)
_NEEDS_WORD_PATTERN = re.compile(r'[":\[(]|(?i:dat)')
_LINES_IN_A_CELL = 20


def read_delimited(path: str, text: str, delimiter: str | None) -> Source:
    lines = text.split("\n")
    if stated := _STATED_DELIMITER.match(text):
        lines[stated[0].count("\n")] = ""
        delimiter = delimiter or stated[1]
    delimiter = _BY_NAME.get(delimiter, delimiter) if delimiter else _detect(lines)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise DataError(f"Cannot use delimiter={delimiter}. Give one character, or delimiter=tab or space.")
    check_cell_count(path, len(lines) + (0 if delimiter == " " else text.count(delimiter)))
    comments: list[Row] = []
    return Source(_rows(lines, delimiter, comments), delimiter, comments=comments)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        if _NEEDS_WORD_PATTERN.search(line):
            return [quoted or word for quoted, word in _WORD.findall(line)]
        return line.split()
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass  # not quoting after all: the quotes stay, and are reported if they spoil a number
    return line.split(delimiter)


def _rows(lines: list[str], delimiter: str, comments: list[Row]) -> Iterator[Row]:
    consumed = 0
    for number, line in enumerate(lines, 1):
        if number <= consumed or not line:
            continue
        if not line[0].isdigit() and (comment := _COMMENT.match(line)):
            comments.append((number, [cell.strip() for cell in split(line[comment.end() :], delimiter)]))
            continue
        if "#" in line:
            line = _TRAILING_COMMENT.sub(r"\1", line)
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):  # a spreadsheet's cell with line breaks in it
            following = lines[number : number + _LINES_IN_A_CELL]
            closing = next((i for i, later in enumerate(following, 1) if later.count('"') % 2), 0)
            line, consumed = " ".join([line, *following[:closing]]), number + closing
        yield number, split(line, delimiter)


def _detect(lines: list[str]) -> str:
    """The surest delimiter among those that cut the lines into clean numbers."""
    sample = lines[:100] + lines[100 :: len(lines) // 100 + 1]
    sample = [line[:1000] for line in sample if not _COMMENT.match(line)]
    scores = {d: sum(_score(split(line, d)) for line in sample) for d in _DELIMITERS}
    best = max(scores.values())
    if best <= 0:
        return max(_DELIMITERS[:-1], key=lambda d: sum(d in line for line in sample))
    return next(d for d in _DELIMITERS if scores[d] >= best / 2)


def _score(cells: list[str]) -> int:
    filled = [cell.strip() for cell in cells if cell.strip()]
    others = [cell for cell in filled if not is_value(cell)]
    mangled = [c for c in others if _MANGLED_NUMBERS.fullmatch(c) and any(map(str.isdigit, c))]
    return len(filled) - len(others) - 2 * len(mangled) if len(cells) > 1 else 0
