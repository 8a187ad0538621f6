"""numba's plumbing: decorators, vectors and the cache. It knows no warehouse."""
