"""MkDocs hooks: fill in the generated reference, and adapt the links that leave docs/."""

import re
from pathlib import Path

from flags import flag_reference
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from pygments.formatters import HtmlFormatter
from python_names import python_reference

ROOT = Path(__file__).parents[2]
GENERATED = {"<!-- generated: flags -->": flag_reference, "<!-- generated: python -->": python_reference}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "changelog.md", content=changelog))
    colours = HtmlFormatter(style="default").get_style_defs(".codehilite")
    files.append(File.generated(config, "code.css", content=colours))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    for marker, generate in GENERATED.items():
        if marker in markdown:
            markdown = markdown.replace(marker, generate())
    markdown = markdown.replace("](../CHANGELOG.md", "](changelog.md")
    # The site holds no source files, so a link to one keeps only its text.
    return re.sub(r"\[([^\]]+)\]\(\.\./[^)]*\)", r"\1", markdown)
