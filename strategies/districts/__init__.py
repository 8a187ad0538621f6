"""A large rack in parts whose work adds up: items in districts, and sites in regions.

A district is a run of items, whose columns are priced and balanced together. A tract is a run of
sites, as a rule an aisle. A region is a run of tracts, whose layout is made together.
"""
