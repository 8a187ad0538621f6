"""The demand to expect, from the orders of the past.

Travel is linear in trips, so the mean is all that a search needs. Nothing here calls BLAS, whose
sums depend on the number of threads.
"""
