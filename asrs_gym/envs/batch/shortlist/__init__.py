"""The batch in a small view, `DoubleDeepASRSShortlist-v0`, single and vectorised."""
