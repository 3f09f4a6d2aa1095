"""How the engine's functions are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing compiled allocates. Counting references to every array of the state at every call
# would cost more than the events do, so numba's runtime is off.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compile a function into its callers, which saves handing over the whole state."""
    return cast(Function, numba.njit(function, forceinline=True, **_INNER))


def compiled(function: Function) -> Function:
    """Compile a function that is too rarely called, or from too many places, to inline."""
    return cast(Function, numba.njit(function, **_INNER))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code between runs."""
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:
        # Neither the package's folder nor the user's cache folder can be written.
        return cast(Function, numba.njit(function, nogil=True, **_OPTIONS))


def source_fingerprint() -> str:
    """A digest of all compiled source, since numba's cache watches only the entry point's file."""
    folder = Path(__file__).parent
    digest = hashlib.sha256()
    for path in sorted([*folder.rglob("*.py"), folder.parent / "common" / "vocabulary.py"]):
        digest.update(path.read_bytes())
    return digest.hexdigest()
