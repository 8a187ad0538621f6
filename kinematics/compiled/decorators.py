"""The decorators that turn a function into a kernel.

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

Function = TypeVar("Function", bound=Callable[..., Any])

# Makes a shorter or literal integer a plain one, so that numba compiles a callee only once.
as_int64 = cast(Callable[[Any], int], np.int64)

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A kernel that Python calls. It may allocate arrays."""
    return _cached(function, _nrt=True)


def step(function: Function) -> Function:
    """A kernel that allocates nothing, and so skips reference counting in hot loops."""
    return _cached(function, _nrt=False, pipeline_class=StepCompiler)


def helper(function: Function) -> Function:
    """A step that only kernels call. With no door for Python, it compiles far sooner."""
    return cast(
        Function,
        numba.njit(no_cpython_wrapper=True, _nrt=False, pipeline_class=HelperCompiler, **_OPTIONS)(
            function
        ),
    )


def _cached(function: Function, **options: object) -> Function:
    package = sys.modules[function.__module__.partition(".")[0]]
    callers_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(Path(package.__path__[0])))
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    finally:
        numba.config.CACHE_DIR = callers_folder
