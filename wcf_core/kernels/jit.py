"""How this project compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INLINE: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}


def kernel(function: F) -> F:
    """Compile without the GIL, and keep the machine code on disk where a folder is writable.

    The cache notices changes to the kernel's own file only: after editing a function that
    kernels in other files call, delete the `__pycache__` folders.
    """
    try:
        return cast(F, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no writable cache folder
        return cast(F, njit(nogil=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A piece of a kernel's inner loop: it may not allocate, and so counts no references."""
    return cast(F, njit(**_INLINE, **_OPTIONS)(function))
