"""A hash of everything that a loop's machine code depends on. It names the loop's file in the cache.

The hash is taken from the functions and constants in memory, as those are what numba compiles. So it does not matter
where the sources lie, in which module a helper is, or whether a file was replaced after it had been imported.
"""

import enum
import hashlib
import sys
from pathlib import Path
from types import CodeType, EllipsisType, FunctionType, ModuleType, NoneType
from typing import Any

import llvmlite
import numba
import numpy as np

_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}  # their versions stand for their code
_CONSTANTS = (NoneType, EllipsisType, int, float, complex, str, bytes, slice, np.dtype, np.ufunc)  # `repr` tells all
_SETTINGS = (  # those of numba that change the machine code
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "EXTEND_VARIABLE_LIFETIMES",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
    "USING_SVML",
)
# This package teaches numba types and operators, which no loop refers to by name.
_OWN_SOURCES = [hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(Path(__file__).parent.glob("*.py"))]


class UnknownDependency(Exception):
    """A loop refers to an object whose changes would go unnoticed, so it must not be cached."""


def fingerprint(function: Any, signature: Any, processor: tuple[str, ...]) -> str:
    """The hash for `function`, compiled for the argument types in `signature` and for `processor`."""
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
    description = _Describer().describe((function, signature, processor))
    return hashlib.sha256(repr((versions, settings, _OWN_SOURCES, description)).encode()).hexdigest()


class _Describer:
    """Turns an object, with all that it refers to, into nested lists of text and numbers."""

    def __init__(self) -> None:
        self._numbers: dict[FunctionType, int] = {}  # of the functions met so far

    def describe(self, thing: Any) -> Any:
        if isinstance(thing, enum.Enum):
            return [self.describe(type(thing)), thing.name]
        if isinstance(thing, np.ndarray | np.generic):
            return [repr(thing.dtype), thing.shape, thing.strides, thing.tobytes()]
        if isinstance(thing, _CONSTANTS):
            return repr(thing)
        if isinstance(thing, tuple | list):
            kind = self.describe(type(thing)) if hasattr(thing, "_fields") else type(thing).__name__
            return [kind, *map(self.describe, thing)]
        if isinstance(thing, frozenset):
            return sorted(repr(self.describe(member)) for member in thing)
        if isinstance(thing, dict):
            return [(key, self.describe(thing[key])) for key in sorted(thing)]
        if isinstance(thing, numba.types.Type):
            return self._numba_type(thing)
        if isinstance(thing, numba.core.dispatcher.Dispatcher):
            return self.describe((thing.targetoptions, thing.locals, thing.py_func))
        if isinstance(thing, numba.core.extending._Intrinsic):
            return self.describe(thing._defn)
        if isinstance(thing, CodeType):
            names = (thing.co_names, thing.co_varnames, thing.co_freevars, thing.co_cellvars)
            return [thing.co_code, thing.co_exceptiontable, thing.co_argcount, names, self.describe(thing.co_consts)]
        if isinstance(thing, ModuleType) and _is_library(thing.__name__):
            return thing.__name__
        return self._class_or_function(thing)

    def _numba_type(self, kind: Any) -> Any:
        """The name of a type leaves out the fields of a named tuple, and the values of an enumeration."""
        members = list(kind) if isinstance(kind, numba.types.BaseTuple) else []
        return [str(kind), self.describe(getattr(kind, "instance_class", None)), self.describe(members)]

    def _class_or_function(self, thing: Any) -> Any:
        if not hasattr(thing, "__qualname__"):
            raise UnknownDependency(repr(thing))
        module = getattr(thing, "__module__", None) or ""
        name = f"{module}.{thing.__qualname__}"
        if _is_library(module):
            return name
        if isinstance(thing, FunctionType):
            return [name, self._function(thing)]
        if isinstance(thing, enum.EnumType):
            members: Any = thing.__members__
            return [name, self.describe({key: member.value for key, member in members.items()})]
        if hasattr(thing, "_fields"):
            return [name, thing._fields, self.describe(thing._field_defaults)]
        if module.startswith(f"{__package__}."):
            return name
        raise UnknownDependency(name)

    def _function(self, function: FunctionType) -> Any:
        if function in self._numbers:
            return self._numbers[function]
        self._numbers[function] = len(self._numbers)
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        used = _globals_used(function)
        return self.describe((function.__code__, function.__defaults__, function.__kwdefaults__, closure, used))


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _globals_used(function: FunctionType) -> dict[str, Any]:
    """The globals that a function names, with `module.name` in place of a module of ours.

    An attribute that is spelt like a global counts as one. Telling them apart would slow every start.
    """
    names, used = _names_in(function.__code__), {}
    for name in names & function.__globals__.keys():
        value = function.__globals__[name]
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            used.update({f"{name}.{member}": vars(value)[member] for member in names & vars(value).keys()})
        else:
            used[name] = value
    return used


def _names_in(code: CodeType) -> set[str]:
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*map(_names_in, inner))
