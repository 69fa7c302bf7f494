"""Formats that are known but not read. Each is refused by its name, with the way to a file that is."""

from __future__ import annotations

import re

from acausal.errors import DataError

_SAVE_AS = "Open it in a spreadsheet program and save it as xlsx or CSV."
_EXPORT = "Export it as CSV from the program that wrote it."
_UNPACK = "Unpack it, and give the file inside."
_RETYPE = "Copy its numbers into a spreadsheet, and save that as xlsx or CSV."
_FROM_MATLAB = "In MATLAB, write it as CSV with writetable."
_SIGNATURE_BYTES = 2000

# How a file begins, what it is, and what to do. The first that fits counts.
_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook (.xls)", _SAVE_AS),
    (rb"PK\x03\x04.*opendocument\.spreadsheet", "an OpenDocument spreadsheet (.ods)", _SAVE_AS),
    (rb"MATLAB 7\.3", "a MATLAB file (.mat) of version 7.3", _FROM_MATLAB),
    (rb"TDS[mh]", "a LabVIEW TDMS file", "Export it as .lvm, CSV or xlsx."),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "a netCDF or HDF5 file",
     "Open a stored result with load_result. Export any other as CSV, with xarray for example."),
    (rb"MDF {5}|UnFinMF ", "an ASAM MDF measurement", _EXPORT),
    (rb'"TOB[123]"', "a binary Campbell Scientific file (TOB)", "Convert it to TOA5 with CardConvert."),
    (rb"PAR1\x15", "a Parquet file", "Write it as CSV: pandas.read_parquet(path).to_csv(...)."),
    (rb"ARROW1", "an Arrow or Feather file", "Write it as CSV: pandas.read_feather(path).to_csv(...)."),
    (rb"\x93NUMPY", "a NumPy array (.npy)", "Write it as text with numpy.savetxt."),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"SQLite format 3", "an SQLite database", "Export the table as CSV."),
    (rb"%PDF-", "a PDF document", _RETYPE),
    (rb"\{\\rtf", "an RTF document", _RETYPE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _RETYPE),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar", "an archive", _UNPACK),
)  # fmt: skip
_TEXT = (
    (r'\{\s*"|\[\s*[\[{]', "a JSON file", "Write it as CSV: pandas.read_json(path).to_csv(...)."),
    (r"(?i)<(?:!doctype html|html|table)", "a web page (HTML)", _SAVE_AS),
    (r"<\?xml.*office:spreadsheet", "an Excel 2003 XML workbook", _SAVE_AS),
    (r"<\?xml", "an XML file", _EXPORT),
    (r"#1\s+char Aclass", "a Dymola result or input in text form", "Give the binary result, dsres.mat."),
)
# What a zip archive holds tells what it is.
_MEMBERS = (
    ("xl/workbook.bin", "a binary Excel workbook (.xlsb)", _SAVE_AS),
    ("content.xml", "an OpenDocument file (.ods)", _SAVE_AS),
    ("word/document.xml", "a Word document", _RETYPE),
    ("Index/Document.iwa", "an Apple Numbers file", "Export it as xlsx or CSV."),
    ("modelDescription.xml", "a model (FMU)", "Simulate it, and give its result as CSV or .mat."),
)


def refuse_known_bytes(path: str, data: bytes) -> None:
    for signature, name, advice in _BINARY:
        if re.match(signature, data[:_SIGNATURE_BYTES], re.S):
            raise _not_read(path, name, advice)


def refuse_known_text(path: str, text: str) -> None:
    for signature, name, advice in _TEXT:
        if re.match(signature, text[:_SIGNATURE_BYTES].lstrip(), re.S):
            raise _not_read(path, name, advice)


def refuse_other_archives(path: str, members: list[str]) -> None:
    """Let only a zip archive pass that may be an xlsx workbook."""
    for member, name, advice in _MEMBERS:
        if member in members:
            raise _not_read(path, name, advice)
    if "[Content_Types].xml" not in members:
        raise _not_read(path, "a zip archive", _UNPACK)


def _not_read(path: str, name: str, advice: str) -> DataError:
    return DataError(f"{path} is {name}, which is not read. {advice}")
