"""Writes a plan or a comparison in the format that the file's ending names. An unknown ending gets JSON."""

import csv
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from instances.errors import InputError
from instances.files import writers
from instances.files.atomic import PathLike, replacing, write_text
from instances.files.formats.sheets import FORMULA
from instances.model.plan import Plan
from planner.display.tables import Table

SHEETS = (".csv", ".tsv", ".xlsx")  # every column, for programs
PAGES = (".md", ".markdown", ".tex", ".html", ".htm")  # the table as it is shown, for readers
_PICTURES = re.compile(r"\.(pdf|png|svg|jpe?g|eps|gif|tiff?)")
_MODELS = re.compile(r"\.(lp|mps)")
_OTHERS = re.compile(
    r"\.(xls[mb]?|od[st]|docx?|rtf|rst|pptx|xml|ya?ml|toml|gml|graphml|dot|parquet|feather|h5|hdf5|mat|np[yz]|pkl"
    r"|pickle|db|sqlite|zip|gz|bz2|xz|tar|jsonl|ndjson|ipynb|py)"
)
_NAME_COLUMNS = re.compile(r"source|target|.*route|segment|modulation|band|reason")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CELL_CHARACTERS = 32_767  # the most that Excel keeps


def require_format(path: PathLike, kind: Literal["plan", "comparison"]) -> str:
    """The ending that will be written, ".json" for an unknown one. A format that we cannot write is refused.

    >>> require_format("table.TEX", "comparison"), require_format("plan.v2", "plan")
    ('.tex', '.json')
    """
    ending = Path(path).suffix.lower()
    for pattern, hint in (
        (_PICTURES, "; planner.plots draws figures"),
        (_MODELS, "; `export` writes it"),
        (_OTHERS, ""),
    ):
        if pattern.fullmatch(ending):
            raise InputError(
                f"{path}: a {kind} cannot be saved as {ending}; use .json, .csv, .tsv, .xlsx, .md, .tex or .html{hint}"
            )
    return ending if ending in (*SHEETS, *PAGES) else ".json"


def plan_cells(plan: Plan) -> tuple[list[str], list[list[Any]]]:
    """The header and rows of a plan's CSV, with names as text and counts as numbers."""
    header, *rows = csv.reader(io.StringIO(writers.plan_csv(plan), newline=""))

    def value(column: str, text: str) -> Any:
        if text.startswith("'") and FORMULA.match(text):
            return text[1:]
        if column == "gsnr" and text:
            return float(text)
        return int(text) if text.isdecimal() and not _NAME_COLUMNS.fullmatch(column) else text or None

    return header, [[value(*pair) for pair in zip(header, row, strict=True)] for row in rows]


def plan_table(plan: Plan) -> Table:
    """For readers, who need no brackets and quotation marks around the nodes of a route."""

    def shown(column: str, value: Any) -> Any:
        if column in ("route", "backup_route", "segment") and value and value.startswith("["):
            return "→".join(json.loads(value))
        return value

    header, rows = plan_cells(plan)
    return Table.of({column: shown(column, value) for column, value in zip(header, row, strict=True)} for row in rows)


def write_sheet(path: PathLike, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    ending = Path(path).suffix.lower()
    if ending == ".xlsx":
        return _write_workbook(path, [header, *rows])
    text = writers.csv_text(header, rows)
    if ending == ".tsv":
        out = io.StringIO()
        csv.writer(out, delimiter="\t", lineterminator="\n").writerows(csv.reader(io.StringIO(text, newline="")))
        text = out.getvalue()
    return write_text(path, text)


def _write_workbook(path: PathLike, rows: Sequence[Sequence[Any]]) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    page = book.worksheets[0]
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if not isinstance(value, str):
                page.cell(number, column, value)
                continue
            # Our readers drop one apostrophe before a formula or a number, so text that has its own gets another.
            guarded = value.startswith("'") and (FORMULA.match(value) or value[1:].isdigit())
            text = _NOT_IN_XML.sub("\ufffd", f"'{value}" if guarded else value)
            if len(text) > _CELL_CHARACTERS:
                raise InputError(f"{path}: row {number} has more text than a cell of a workbook holds; use .csv")
            page.cell(number, column, text).data_type = "s"  # never a formula
    page.freeze_panes = "A2"
    with replacing(path) as scratch:
        book.save(scratch)


def write_page(path: PathLike, table: Table) -> None:
    ending = Path(path).suffix.lower()
    if ending in (".html", ".htm"):
        write_text(path, f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>rmlsa-planner</title>\n{table.html()}\n')
    else:
        write_text(path, table.latex() if ending == ".tex" else table.markdown())
