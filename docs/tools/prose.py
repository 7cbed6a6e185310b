"""Turns docstrings and help texts into Markdown."""

import html
import re
import textwrap

SECTIONS = {"Args:": "argument", "Attributes:": "attribute"}


def table(heading: str, rows: list[tuple[str, str]]) -> str:
    lines = [f"| {heading} | meaning |", "| --- | --- |"]
    for name, meaning in rows:
        code = html.escape(name).replace("|", "&#124;").replace("_", "&#95;")
        text = " ".join(meaning.split()).replace("|", "&#124;")
        lines.append(f"| <code>{code}</code> | {text} |")
    return "\n".join(lines)


def from_docstring(docstring: str) -> str:
    """Sections of arguments or attributes become tables, and doctests become code."""
    parts = []
    for paragraph in docstring.split("\n\n"):
        first, _, rest = paragraph.partition("\n")
        if first in SECTIONS:
            entries = re.split(r"\n(?=\S)", textwrap.dedent(rest))
            rows = [entry.split(": ", 1) for entry in entries]
            parts.append(table(SECTIONS[first], [(name, meaning) for name, meaning in rows]))
        elif first.startswith(">>>"):
            parts.append(f"```pycon\n{paragraph}\n```")
        else:
            parts.append(paragraph)
    return "\n\n".join(parts)
