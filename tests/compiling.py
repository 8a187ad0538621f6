"""Fills the cache of kernels, which the tests' processes would otherwise each compile at once."""

from islands.methods.warmup import _PARTS, ensure_compiled

if __name__ == "__main__":
    ensure_compiled(list(_PARTS), print)
