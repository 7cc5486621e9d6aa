"""Numba, set up once: the disk cache, and the few machine operations that the kernels need."""

import gc
import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import caching, event
from numba.extending import intrinsic, is_jitted

F = TypeVar("F", bound=Callable[..., Any])
Pointer = Any  # what `pointer` returns; it exists only in compiled code

# Numba compiles a function anew for each literal and each width of integer that it is given.
# These turn any of them into the one type.
as_int: Any = np.int64
as_bool: Any = np.bool_

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _PausedCollector(event.Listener):
    """Keeps Python from looking for garbage while Numba compiles, which only slows it down."""

    def __init__(self) -> None:
        self._was_on: list[bool] = []  # for each function that is being compiled

    def on_start(self, _: Any) -> None:
        self._was_on.append(gc.isenabled())
        gc.disable()

    def on_end(self, _: Any) -> None:
        if self._was_on.pop():
            gc.enable()


event.register("numba:compile", _PausedCollector())


class _OptionalCache(caching.FunctionCache):
    """Numba's disk cache, except that a damaged file or a full disk only costs a compilation."""

    def load_overload(self, *signature: Any) -> Any:
        try:
            return super().load_overload(*signature)
        except Exception:  # unpickling can raise nearly anything
            with suppress(OSError):
                self.flush()  # so that the new code can be saved
            return None

    def save_overload(self, *code: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(*code)


@cache
def _source_hash(folders: frozenset[Path]) -> str:
    """A hash of the simulator's sources, and of those in these folders."""
    paths = {path for folder in {Path(__file__).parent, *folders} for path in folder.rglob("*.py")}
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(paths)))).hexdigest()[:10]


def compiled(function: F) -> F:
    """Compile a function that Python may call, and keep its machine code on disk."""
    # Numba's cache misses edits to a callee in another file, so the name carries the sources.
    callees = [one.py_func for one in function.__globals__.values() if is_jitted(one)]
    folders = frozenset(Path(inspect.getfile(one)).parent for one in (function, *callees))
    function.__qualname__ += f"_{_source_hash(folders)}"
    kernel = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere to write a cache
        kernel._cache = _OptionalCache(function)
    return kernel


def internal(function: F) -> F:
    """Compile a function that only compiled code calls. With no way in, it compiles sooner."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: F) -> F:
    """Compile a step of a loop into its caller. It counts no references, so cannot allocate."""
    return numba.njit(_nrt=False, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def routine(function: F) -> F:
    """As `inlined`, for a long step that would be slow to compile into each of its callers."""
    # Unless it is told otherwise, a function takes `forceinline` over from its first caller.
    return numba.njit(_nrt=False, forceinline=False, no_cpython_wrapper=True, **_OPTIONS)(function)


@intrinsic
def at(_: Any, records: Any, position: Any) -> Any:
    """Return the record at a position of a `pointer` to records. Its fields can be assigned."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return records.dtype(records, types.int64), build


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """Return a pointer to a contiguous array's data, indexed flat and without wraparound.

    It does not keep the array alive: take it only of an argument.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return (types.CPointer(array.dtype)(array), build) if array.layout == "C" else None


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """Return the position of the lowest set bit of a word that is not 0."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 1))

    return types.int64(types.int64), build


@intrinsic
def float_bits(_: Any, number: Any) -> Any:
    """Return the 64 bits of a float as an integer."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return types.int64(types.float64), build


@intrinsic
def choose(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """Choose between two integers without a branch, which is faster if the condition is random."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), build
