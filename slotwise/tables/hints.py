"""What users can say about a table."""

from typing import Literal

from pydantic import Field

from slotwise.validation import Section


class TableHints(Section):
    """How to read a table, where it does not speak for itself."""

    item_column: str | None = Field(default=None, description="The header of the items' column.")
    sheet: str | None = Field(default=None, description="Default: the first sheet that fits.")
    encoding: str | None = Field(default=None, description="Such as gb18030 or cp1252.")
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
