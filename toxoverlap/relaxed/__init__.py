"""The numerics of `riut`, the relaxed intersection-union test."""
