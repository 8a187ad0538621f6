"""The layouts that a search may choose among, as tables for its kernels."""
