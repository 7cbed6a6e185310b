"""Keeps compiled loops on disk, each in a file that is named by its fingerprint.

numba's own cache will not do. It overlooks changes to helpers in other files. It writes an index before the data and
reuses the data's names, so a full disk or a second kind of processor can pair an index with the wrong machine code.
And on Windows, its test for a writable folder hangs where there is none (numba issue 8755).
"""

import hashlib
import logging
import os
import pickle
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from instances.native.fingerprint import UnknownDependency, fingerprint

SUFFIX = ".loop"
_KEPT_SECONDS = 30 * 24 * 3600  # after a file's last use
_CHECKSUM_BYTES = hashlib.sha256().digest_size
log = logging.getLogger("rmlsa")


class LoopCache(NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards. A fault only costs a compilation."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self.files: dict[str, bytes] = {}  # by name: those that were read or made, here or in another process
        self._found: dict[Any, str] = {}  # by signature: the name that `find` has worked out for the next load

    def find(self, signature: Any) -> bool:
        """Whether there is machine code for this signature."""
        name = self._file_name(signature, self._dispatcher.targetctx.codegen())
        if name is None:
            return False
        for folder in self._folders():
            with suppress(OSError):
                if name not in self.files and (content := _read(folder / name)):
                    self.files[name] = content
        if name in self.files:
            self._found[signature] = name
        return name in self.files

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Machine code needs numba's runtime alone. The rest takes a third of a second to load, and is for compiling.
        rtsys.initialize(context)
        if signature in self._found or self.find(signature):
            with suppress(Exception):  # it refers to something that can no longer be imported
                return CompileResult._rebuild(context, *pickle.loads(self.files[self._found.pop(signature)]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        name = self._file_name(signature, result.codegen)
        if name is None or result.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        content = self.files[name] = dumps(result._reduce())
        for folder in self._folders():
            with suppress(OSError):  # the folder is read-only, or the disk is full
                _write(folder / name, content)
                _remove_unused(folder)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str | None:
        loop = self._dispatcher.py_func.__name__
        arguments, _ = numba.core.sigutils.normalize_signature(signature)
        try:
            key = fingerprint(self._dispatcher, tuple(arguments), codegen.magic_tuple())
        except UnknownDependency as error:
            log.debug("%s is not cached, since it refers to %s.", loop, error)
            return None
        return f"{loop}-{key[:32]}{SUFFIX}"  # Windows limits the length of a path

    def _folders(self) -> list[Path]:
        """All are read, so a read-only install can bring its loops along. The first that is writable is written."""
        if numba.config.CACHE_DIR:
            return [Path(numba.config.CACHE_DIR, "rmlsa")]
        source = Path(self._dispatcher.py_func.__code__.co_filename)
        return [source.parent / "__pycache__", Path(user_cache_dir("numba", appauthor=False), "rmlsa")]


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _read(path: Path) -> bytes | None:
    """What was written under this name, or None if the file is damaged."""
    stored = path.read_bytes()
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if checksum != _checksum(path, content):
        return None
    with suppress(OSError):
        os.utime(path)  # marks it as in use
    return content


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f"{uuid.uuid4().hex}{SUFFIX}")  # not by `tempfile`, which is what hangs on Windows
    try:
        scratch.write_bytes(_checksum(path, content) + content)
        scratch.replace(path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _remove_unused(folder: Path) -> None:
    """No name is used twice, so the files of old releases would pile up."""
    for path in folder.glob(f"*{SUFFIX}"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                path.unlink()
