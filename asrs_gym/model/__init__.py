"""The warehouse, its requests, and the only code that computes time and energy."""
