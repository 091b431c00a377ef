"""Compares solvers on the same instances."""
