"""The live aisle: a rack with a state, requests that arrive, and their simulator."""
