"""The part of an epoch that tightens the lower bound.

`column_generation` is the algorithm. `whole_rack` and `divided_rack` are its two ways to hold the
columns and solve the master. `evolving` runs it beside the islands' evolution.
"""
