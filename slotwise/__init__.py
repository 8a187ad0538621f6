"""Decides where each item should sit in an automated warehouse so that its cranes travel least."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slotwise.errors import InputError, InputWarning, RunError
    from slotwise.evaluation import Evaluation, evaluate
    from slotwise.optimization import optimize
    from slotwise.result import Result
    from slotwise.warehouse import Warehouse, load_warehouse

__version__ = "0.1.0"
__all__ = [
    "Evaluation",
    "InputError",
    "InputWarning",
    "Result",
    "RunError",
    "Warehouse",
    "evaluate",
    "load_warehouse",
    "optimize",
]

_HOMES = {
    "Evaluation": "evaluation",
    "InputError": "errors",
    "InputWarning": "errors",
    "Result": "result",
    "RunError": "errors",
    "Warehouse": "warehouse",
    "evaluate": "evaluation",
    "load_warehouse": "warehouse",
    "optimize": "optimization",
}


def __getattr__(name: str) -> Any:
    # On first use, so that `slotwise --help` does not wait for numba and Arrow.
    if name not in _HOMES:
        raise AttributeError(f"module 'slotwise' has no attribute {name!r}")
    return getattr(importlib.import_module(f"slotwise.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
