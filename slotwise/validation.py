"""Checks settings with pydantic, and words what it finds for people."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from slotwise.errors import InputError, bad_input, suggestion


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]


def dotted(location: Location) -> str:
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")


def validate(
    model: type[Model],
    values: Mapping[str, Any],
    source: object,
    place: Callable[[Location], str] = dotted,
) -> Model:
    try:
        return model.model_validate(_plain(values))
    except ValidationError as failure:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        lines = [bad_input(source, place(e["loc"]), _cause(model, e)) for e in errors[:5]]
        raise InputError("\n".join(map(str, lines))) from None


def _plain(value: Any) -> Any:
    """Lets tuples and NumPy numbers pass a strict check."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _cause(model: type[BaseModel], error: Any) -> str:
    match error["type"]:
        case "extra_forbidden":
            *parents, key = error["loc"]
            return "unknown key" + suggestion(str(key), _section_at(model, parents).model_fields)
        case "missing":
            return "is missing"
        case "value_error":
            return str(error["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"should be a table, not {error['input']!r}"
    return f"{error['msg'].removeprefix('Input ')}, not {error['input']!r}"


def _section_at(model: type[BaseModel], location: list[str | int]) -> type[BaseModel]:
    in_collection = False
    for part in location:
        if in_collection:
            in_collection = False
            continue
        annotation = model.model_fields[str(part)].annotation
        in_collection = getattr(annotation, "__origin__", None) in (dict, list)
        kinds = (annotation, *get_args(annotation))
        model = next(k for k in kinds if isinstance(k, type) and hasattr(k, "model_fields"))
    return model
