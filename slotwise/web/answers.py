"""Records as the JSON that the page's scripts read."""

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

from fastapi.responses import Response


def answer(value: Any) -> Response:
    return Response(json.dumps(_plain(value), default=str), media_type="application/json")


def _plain(value: Any) -> Any:
    """Records become objects. TOML has infinite numbers and JSON has none, so those become texts."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
