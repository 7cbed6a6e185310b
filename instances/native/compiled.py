"""Compiles hot loops with numba, cached on disk where that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from instances.clock import off_every_clock
from instances.first_use import Loop, obtain
from instances.native import helpers
from instances.native.cache import LoopCache

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """For a loop that Python calls. The functions that it calls are marked `inlined` or `helper`."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = LoopCache(dispatcher)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """For the functions of a loop's innermost part, where a call would cost time."""
    helpers.register(function, always_inline=True)
    return function


def helper(function: Function) -> Function:
    """For other functions that compiled code calls. Python can call them too."""
    helpers.register(function, always_inline=False)
    return function


def prepare(function: Any, *arguments: Any) -> None:
    """Load or compile `function` for such arguments. Neither uses up a time limit."""
    if not numba.config.DISABLE_JIT:
        loop = Loop(function, tuple(map(numba.typeof, arguments)))
        if not load(loop):
            obtain([loop])


def load(loop: Loop) -> bool:
    """Returns whether the loop can be called, which it can if it is in the cache."""
    function, signature = loop
    if signature in function.overloads:
        return True
    with off_every_clock():
        if not cache_of(function).find(signature):
            return False
        function.compile(signature)
    return True


def cache_of(function: Any) -> LoopCache:
    cache: LoopCache = function._cache
    return cache
