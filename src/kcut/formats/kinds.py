"""What kind of file some bytes are. The contents decide, and the name only breaks a tie."""

import re
from typing import Literal

from kcut.formats.source import ZIP_MARK, Source
from kcut.support.errors import InputError
from kcut.support.messages import as_message

Kind = Literal["text", "workbook", "numpy", "parquet", "feather", "spss", "stata", "sas", "xport"]

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # Office before 2007, and any locked Office file
_READ: dict[Kind, bytes] = {
    "numpy": rb"\x93NUMPY",
    "parquet": rb"PAR1",
    "feather": rb"ARROW1|\xff\xff\xff\xff...\0",
    "spss": rb"\$FL[23]@",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01[\0\x01]",
    "sas": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_DIMOD = "a model in dimod's binary format"
_REFUSED = {
    _DIMOD: rb"DIMOD",
    "a PDF document": rb"%PDF-",
    "a PNG image": rb"\x89PNG",
    "a JPEG image": rb"\xff\xd8\xff",
    "a GIF image": rb"GIF8[79]a",
    "a TIFF image": rb"II\*\0|MM\0\*",
    "an SQLite database": rb"SQLite format 3\0",
    "a DuckDB database": rb".{8}DUCK.\0",
    "an Access database": rb"\0\x01\0\0Standard",
    "an HDF5 file": rb"\x89HDF",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "a NetCDF file": rb"CDF[\x01\x02\x05]",
    "an R data file": rb"RD[XA]\d\n|X\n\0\0\0",
    "an SPSS portable file": rb".{0,200}ASCII SPSS PORT FILE",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an Avro file": rb"Obj\x01",
    "an ORC file": rb"ORC[\x00-\x09\x0a-\x1f][^\n]{0,200}\0",
    "a Feather file of version 1": rb"FEA1\0",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\0 ]",
    "an RTF document": rb"\{\\rtf",
    "a Git LFS pointer, without the data": rb"version https://git-lfs",
    "a web page": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)\b",
    "an ARFF file": rb"(?i)(%[^\n]*\n|\s)*@relation\s",
    "an SQL dump": rb"(?i)(--[^\n]*\n|\s)*(create table|insert into)\s[^\n]*\(",
    "a LaTeX table": rb"\s*\\(begin|documentclass)[{\[]",
}
_REFUSED_SUFFIXES = {".yaml": "a YAML file", ".yml": "a YAML file", ".toml": "a TOML file"}
_SNIFFED_BYTES = 4_096

_AS_TABLE = "Save the data as CSV, Excel or Parquet."
AS_GRAPHML = "Open it in the program that wrote it, and save it as GraphML."
AS_COO = (
    "Write it with dimod.serialization.coo.dump(model, file, vartype_header=True), or pass the "
    "model itself to kcut.qubo."
)
_REMEDIES = {_DIMOD: AS_COO}  # for the refused formats that hold no table


def kind_of(source: Source) -> Kind:
    """Raises `InputError`, with the format's name, for a format that kcut does not read."""
    head = source.data[:_SNIFFED_BYTES]
    if head.startswith(ZIP_MARK):
        return _zipped_kind(source)
    if head.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in source.data:
            raise InputError(f"{source.name} is locked with a password. Save a copy without one.")
        if "WordDocument".encode("utf-16-le") in source.data:
            raise refusal(source.name, "a Word document")
        return "workbook"
    for kind, mark in _READ.items():
        if re.match(mark, head, re.DOTALL):
            return kind
    for what, mark in _REFUSED.items():
        if re.match(mark, head, re.DOTALL):
            raise refusal(source.name, what, _REMEDIES.get(what, _AS_TABLE))
    if source.suffix in _REFUSED_SUFFIXES:
        raise refusal(source.name, _REFUSED_SUFFIXES[source.suffix])
    return "text"


def refusal(name: str, what: str, remedy: str = _AS_TABLE) -> InputError:
    return InputError(f"{name} is {what}, which kcut does not read. " + as_message(remedy))


def damaged(source: Source, kind: str, error: BaseException) -> InputError:
    return InputError(f"{source.name} is a damaged {kind} file: {reason_for(error)}")


def reason_for(error: BaseException) -> str:
    """What another library's error says, in one line."""
    return (str(error).splitlines() or [type(error).__name__])[0]


def _zipped_kind(source: Source) -> Kind:
    names = source.members()
    if all(name.endswith(".npy") for name in names):
        return "numpy"
    for folder, what in ("word/", "a Word document"), ("ppt/", "a PowerPoint presentation"):
        if any(name.startswith(folder) for name in names):
            raise refusal(source.name, what)
    return "workbook"
