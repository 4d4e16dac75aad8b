"""The one way that this project compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile without the GIL, and keep the machine code on disk where a folder is writable.

    The cache notices changes to the kernel's own file only: after editing a function that
    kernels in other files call, delete the `__pycache__` folders.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(F, njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no writable cache folder
        return cast(F, njit(**options)(function))


def inlined(function: F) -> F:
    """A piece of a kernel's inner loop: it may not allocate, and so counts no references."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, njit(forceinline=True, _nrt=False, **options)(function))
