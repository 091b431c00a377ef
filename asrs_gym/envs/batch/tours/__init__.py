"""The batch for several shuttles, `MultiShuttleASRS-v0`, single and vectorised."""
