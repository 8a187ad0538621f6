"""Racks, cranes, demand and the evaluator. Internal: the public API is `slotwise`."""

__all__: list[str] = []
