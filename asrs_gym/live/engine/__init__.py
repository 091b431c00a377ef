"""The compiled steps of the simulator, which alone change the state of an aisle."""
