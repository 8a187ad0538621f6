"""Ways to get a layout. Internal: the public API is `slotwise`."""

__all__: list[str] = []
