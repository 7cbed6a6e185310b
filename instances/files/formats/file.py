"""A file's content in the forms that readers ask for, each parsed once."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element

from instances.files.formats import delimited, markup
from instances.files.formats.fields import Record
from instances.files.formats.sheets import Sheet
from instances.files.formats.text import Reading
from instances.model.network import Network

Content = str | list[Sheet] | dict[str, Any] | list[Any]


@dataclass
class File:
    """`network` is given when the file is read for the demands of that network."""

    content: Content
    reading: Reading
    network: Network | None = None

    @property
    def for_demands(self) -> bool:
        return self.network is not None

    @cached_property
    def xml(self) -> Element | None:
        text = self.content.strip() if isinstance(self.content, str) else ""
        is_xml = text.startswith("<?xml") or (re.match(r"<[?!\w]", text) and text.endswith(">"))
        return markup.parse_xml(text) if is_xml else None

    @cached_property
    def text(self) -> str | None:
        """The text, unless it is XML or JSON."""
        return self.content if isinstance(self.content, str) and self.xml is None else None

    @cached_property
    def workbook(self) -> list[Sheet] | None:
        content = self.content
        return content if isinstance(content, list) and content and isinstance(content[0], Sheet) else None

    @cached_property
    def sheets(self) -> list[Sheet] | None:
        """A workbook's sheets, or the text as one."""
        return self.workbook if self.text is None else [delimited.read(self.text, self.reading)]

    @cached_property
    def json(self) -> Record | None:
        """The JSON object, taken out of wrappers that hold nothing else. A bare list counts as demands."""
        if isinstance(self.content, str) or self.workbook:
            return None
        document = {"demands": self.content} if isinstance(self.content, list) else self.content
        while (
            len(document) == 1
            and "demands" not in document
            and isinstance(inner := next(iter(document.values())), dict)
        ):
            document = inner
        return Record.of(document)
