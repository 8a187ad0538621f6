"""The lower bound: column generation on the Lagrangian relaxation of the slots' capacities.

`pricing` solves each item's `subproblem` at the dual prices, which yields the bound and new
`columns`. The restricted `master` then moves the columns' weights and the prices.

A site is the one or two free slots at a position. An entry is one item's demand at one station.
Travel and prices are in the objective's seconds. `strategies.space.sites` has the tables.
"""
