"""Runs any solver on an instance, and checks and prices what it returns."""
