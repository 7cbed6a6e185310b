"""Writes the verifier out as one file, which Python runs without this package."""

import zipfile
from importlib import resources
from pathlib import Path

from instances.files.atomic import PathLike, replacing
from planner.certificates import verifier

_MAIN = "import sys\n\nfrom verifier.__main__ import main\n\nsys.exit(main())\n"


def write_verifier(path: PathLike = "verifier.pyz") -> Path:
    """Write a zip file of the verifier's source, to be run as `python verifier.pyz CERTIFICATE`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     zipfile.is_zipfile(write_verifier(f"{folder}/verifier.pyz"))
    True
    """
    sources = {"__main__.py": _MAIN}
    for file in resources.files(verifier).iterdir():
        if file.name.endswith(".py"):
            sources[f"verifier/{file.name}"] = file.read_text(encoding="utf-8")
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, text in sorted(sources.items()):
            entry = zipfile.ZipInfo(name)  # without a date or a system, so that one release gives one checksum
            entry.create_system = 0
            archive.writestr(entry, text)
    return Path(path)
