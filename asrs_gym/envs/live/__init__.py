"""The environments of the live aisle, in which requests arrive over time."""
