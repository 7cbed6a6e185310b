"""Recognises a file by its content, whatever its name, and hands it to its reader."""

import importlib
import re
from typing import Protocol, cast

from instances.errors import InputError
from instances.files.atomic import PathLike
from instances.files.formats import sheets
from instances.files.formats.draft import Draft
from instances.files.formats.file import Content, File
from instances.files.formats.text import Reading, decode, parse_json, read_bytes

# Modules of this package, each a `Reader`. The first that recognises a file reads it.
READERS = (
    "graphs",
    "sndlib",
    "net2plan",
    "gnpy",
    "gnpy_workbook",
    "node_link",
    "counted",
    "tables",
)


class Reader(Protocol):
    def recognises(self, file: File) -> bool: ...

    def read(self, file: File) -> Draft: ...


def open_file(path: PathLike, reading: Reading) -> Content:
    """A workbook's sheets, a JSON document, or else the text."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        if found := sheets.from_workbook(data, reading):
            return found
        raise InputError("the workbook is empty")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as xlsx or CSV")
    text = decode(data, reading)
    if re.match(r'\s*(//|```).*\n\s*(\{\s*"|\[\s*[\[{])', text):
        raise InputError("JSON cannot start with a comment or a code fence; remove that line")
    if re.match(r"\s*(\{|\[\s*[\[{\]])", text):
        document: Content = parse_json(text)
        return document
    return text


def read_draft(file: File) -> Draft:
    for name in READERS:
        reader = cast(Reader, importlib.import_module(f"{__package__}.{name}"))
        if reader.recognises(file):
            return reader.read(file)
    if file.xml is not None:
        raise InputError(f"XML with the root <{file.xml.tag}> is none of GraphML, SNDlib and Net2Plan")
    raise InputError(
        "this JSON is none of: a saved instance, node-link, Flex Net Sim network, GNPy topology or services"
    )
