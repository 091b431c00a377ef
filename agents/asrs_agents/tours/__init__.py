"""The agent for batches with several shuttles."""
