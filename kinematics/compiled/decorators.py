"""The decorators that turn a function into a kernel: a function that numba compiles.

No kernel uses fast-math: sums keep their order, so a seed gives one result on every processor.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from kinematics.compiled.cache import cache_folder
from kinematics.compiled.quick_compilers import HelperCompiler, StepCompiler
from kinematics.compiled.quick_loading import enable_caching

Function = TypeVar("Function", bound=Callable[..., Any])

# Makes a shorter or literal integer a plain one, so that numba compiles a callee only once.
as_int64 = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Makes a kernel that Python may call, and that may allocate arrays."""
    return _cached(function, _nrt=True)


def step(function: Function) -> Function:
    """Makes a kernel that Python may call, but that allocates nothing, and so counts no references."""
    return _cached(function, _nrt=False, pipeline_class=StepCompiler)


def helper(function: Function) -> Function:
    """Makes a `step` that only kernels may call.

    With no wrapper for Python, it compiles far sooner.
    """
    jit = numba.njit(no_cpython_wrapper=True, _nrt=False, pipeline_class=HelperCompiler, **_OPTIONS)
    return cast(Function, jit(function))


def _cached(function: Function, **options: object) -> Function:
    """Makes a kernel that is kept in our cache folder, and leaves numba's own setting as it was."""
    package = sys.modules[function.__module__.partition(".")[0]]
    callers_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(Path(package.__path__[0])))
    try:
        jitted = numba.njit(**_OPTIONS, **options)(function)
        # Under NUMBA_DISABLE_JIT, the function comes back as it was.
        if jitted is not function:
            enable_caching(jitted)
        return cast(Function, jitted)
    finally:
        numba.config.CACHE_DIR = callers_folder
