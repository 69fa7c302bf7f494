"""From a file's bytes to its lines."""

from __future__ import annotations

import codecs
import re
import unicodedata

from acausal.data.readers.notices import warn
from acausal.errors import DataError

# UTF-32 first, because its little-endian mark begins like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4,}|[ÂÃ][\x80-\xbf]")  # another script, or damaged UTF-8


def decode(path: str, data: bytes, encoding: str | None) -> str:
    """The file's text, with "\\n" for every kind of line end."""
    for candidate in [encoding] if encoding else _likely_encodings(data):
        try:
            text = data.decode(candidate)
            break
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        except LookupError:
            raise DataError(f"Cannot use encoding={encoding}. Give one such as encoding=cp1250.") from None
    else:
        if b"\0" in data.rstrip(b"\0") and not candidate.startswith(("utf-16", "utf-32")):
            raise _not_text(path)
        raise DataError(
            f"{path}, line {line} is not {candidate} text. If the file is text, name its encoding, "
            "as in encoding=cp1250. Otherwise save it as CSV or xlsx."
        )
    if candidate == "cp1252" and not encoding and (odd := _NOT_WESTERN.search(text)):
        line = text.count("\n", 0, odd.start()) + 1
        warn(
            f"{path}, line {line}: the file is not UTF-8, so it is read as "
            f"Windows-1252, which gives '{odd[0]:.12}'. If that is garbled, give encoding=cp1251 or the like."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # old loggers end or pad a file with these
    if "\0" in text:
        raise _not_text(path)
    text = unicodedata.normalize("NFC", text)  # macOS writes an accent apart from its letter
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _not_text(path: str) -> DataError:
    return DataError(f"{path} is neither text nor an xlsx workbook. Save it as CSV or xlsx.")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252"]
