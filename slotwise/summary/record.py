"""What the summary's records have in common."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field


class Record(BaseModel):
    # A cluster with a later release may send more keys, and they are passed on.
    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    def as_json(self) -> dict[str, Any]:
        """Plain data. A field that was never given does not apply, and has no key."""
        return self.model_dump(exclude_unset=True)

    def with_fields(self, **fields: Any) -> Self:
        """A copy with these fields given too, and checked."""
        assert fields.keys() <= type(self).model_fields.keys()
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return self.model_validate(given | fields)


def required(meaning: str) -> Any:
    return Field(description=meaning)


def optional(meaning: str, default: Any = None) -> Any:
    """A key that only some runs have, or that an earlier release did not write."""
    return Field(default=default, description=meaning)
