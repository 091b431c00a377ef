"""The batch environment, `DoubleDeepASRS-v0`, single and vectorised."""
