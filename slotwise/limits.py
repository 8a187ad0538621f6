"""Sizes past which input is refused at once, before it can exhaust the memory."""

MOST_SLOTS = 1_000_000
MOST_STATIONS = 2_000
MOST_SLOT_STATION_PAIRS = 250_000_000
MOST_TRIPS = 1e15
