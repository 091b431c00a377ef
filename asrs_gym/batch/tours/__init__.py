"""Batches for a crane with several shuttles: what a tour is, what it costs, and a lower bound."""
