"""What all environments share: the vector base, wrappers, specs and the reading of actions."""
