"""Movements played through the cranes, in order of time."""
