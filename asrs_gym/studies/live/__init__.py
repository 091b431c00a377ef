"""Compares live policies on the same demand."""
