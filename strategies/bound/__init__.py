"""The lower bound: column generation on the Lagrangian relaxation of the slots' capacities.

`pricing` solves each item's `subproblem` at the dual prices, which yields the bound and new
`columns`. The restricted `master` then moves the columns' weights and the prices.
"""
