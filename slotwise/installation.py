"""Guards against a user's own module that has the name of one of our top-level packages."""

import importlib.util
import sys
from pathlib import Path

_PACKAGES = ("islands", "strategies", "kinematics")
_ROOT = Path(__file__).resolve().parents[1]


def refuse_hidden_packages() -> None:
    """Raises an ImportError that names the file, if Python would import it in place of ours."""
    for name in _PACKAGES:
        found = _file_of(name)
        if found and found.resolve() != (_ROOT / name / "__init__.py").resolve():
            hiding = found.parent if found.name == "__init__.py" else found
            raise ImportError(
                f"{hiding} hides Slotwise's own package {name!r}, which has the same name; "
                "rename it, or move it away from your script",
                name=name,
                path=str(hiding),
            )


def ignore_working_folder() -> None:
    """`python -m` looks there first for every module, and the command needs none from it."""
    if sys.path and Path(sys.path[0]).resolve() == Path.cwd().resolve() != _ROOT:
        del sys.path[0]


def _file_of(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        spec = importlib.util.find_spec(name)
        origin = spec.origin if spec else None
    return Path(origin) if origin else None
