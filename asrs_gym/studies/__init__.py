"""Comparisons: solvers on the same instances, and live policies on the same demand."""
