"""Pools whose calls run on Ray, and the ways to start or reach one."""
