"""Methods that learn."""
