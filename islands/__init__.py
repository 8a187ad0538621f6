"""Epochs, migration and the places where they run. Internal: the public API is `slotwise`."""

__all__: list[str] = []
