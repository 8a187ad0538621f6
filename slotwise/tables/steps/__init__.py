"""The steps that every table gets. Start at `reading.py`."""
