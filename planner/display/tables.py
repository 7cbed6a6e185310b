"""One small table type, written as text, Markdown, LaTeX or HTML. Cells stay text in all of them."""

import html
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from planner.display import latex

_NUMBER = re.compile(r"([-+<]?\d[\d.,]*(( ±| to| of|,) [-+\d.]+)*|–|)[*‡]*")
YOURS = " (yours)"


@dataclass(frozen=True)
class Table:
    """`own` holds the positions of the rows that stand out, and `note` explains the table below it."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    own: Collection[int] = ()
    note: str = ""

    @classmethod
    def of(
        cls, records: Iterable[Mapping[str, Any]], decimals: int = 2, own: Collection[str] = (), note: str = ""
    ) -> "Table":
        """From one mapping per row. Floats get `decimals` places, missing values a dash; `own` methods come first."""
        listed = sorted(records, key=lambda record: record.get("method") not in own)
        header = list(listed[0]) if listed else []
        rows = [[cell(record[key], decimals) for key in header] for record in listed]
        return cls(header, rows, range(sum(record.get("method") in own for record in listed)), note)

    @property
    def numeric(self) -> list[bool]:
        return [
            name != "method"
            and all(_NUMBER.fullmatch(row[at]) or latex.REASONS.fullmatch(row[at]) for row in self.rows)
            for at, name in enumerate(self.header)
        ]

    def _for_the_screen(self) -> list[list[str]]:
        rows = [list(row) for row in self.rows]
        if "method" in self.header:
            for at in self.own:
                rows[at][self.header.index("method")] += YOURS
        return rows

    def text(self) -> str:
        columns = []
        for right, *texts in zip(self.numeric, self.header, *self._for_the_screen(), strict=True):
            marks = [len(text) - len(text.rstrip("*‡")) if right else 0 for text in texts]
            most = max(marks)
            texts = [text + " " * (most - count) for text, count in zip(texts, marks, strict=True)]
            width = max(map(len, texts))
            columns.append([text.rjust(width) if right else text.ljust(width) for text in texts])
        lines = ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
        if 0 < len(self.own) < len(self.rows):
            lines.insert(max(self.own) + 2, "-" * len(lines[0]))
        return "\n".join([*lines, *self.note.splitlines()])

    def markdown(self) -> str:
        def escape(text: str) -> str:
            return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)

        def line(cells: Iterable[str], own: bool = False) -> str:
            pairs = zip(self.header, map(escape, cells), strict=True)
            return (
                "| " + " | ".join(f"**{text}**" if own and name == "method" else text for name, text in pairs) + " |\n"
            )

        rule = "| " + " | ".join("---:" if right else "---" for right in self.numeric) + " |\n"
        body = "".join(line(row, at in self.own) for at, row in enumerate(self.rows))
        note = f"\n{escape(cell(self.note))}\n" if self.note else ""
        return line(self.header) + rule + body + note

    def latex(self) -> str:
        """A tabular for the booktabs package, which shrinks to the width of the line."""
        return latex.table(self.header, self.rows, self.numeric, self.own, cell(self.note))

    def html(self) -> str:
        sides = ["right" if right else "left" for right in self.numeric]

        def line(tag: str, cells: Iterable[str], own: bool = False) -> str:
            pairs = zip(sides, map(html.escape, cells), strict=True)
            start = '<tr class="own" style="font-weight:bold;background:#56b4e940">' if own else "<tr>"
            return start + "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in pairs) + "</tr>"

        body = "\n".join(line("td", row, at in self.own) for at, row in enumerate(self._for_the_screen()))
        note = f'<p class="note"><small>{html.escape(self.note)}</small></p>' if self.note else ""
        return f"<table><thead>{line('th', self.header)}</thead><tbody>\n{body}\n</tbody></table>{note}"


def cell(value: Any, decimals: int = 2) -> str:
    if value is None or (isinstance(value, float) and value != value):
        return "–"
    return f"{value:z.{decimals}f}" if isinstance(value, float) else " ".join(str(value).split())


Part = str | Table


class Readable:
    """Gives a result its look in a terminal and in a notebook, from paragraphs and tables."""

    def _parts(self) -> list[Part]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(part if isinstance(part, str) else part.text() for part in self._parts() if part)

    def _repr_html_(self) -> str:
        return "\n".join(
            "<p>" + html.escape(part).replace("\n", "<br>") + "</p>" if isinstance(part, str) else part.html()
            for part in self._parts()
            if part
        )
