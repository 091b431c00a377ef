"""Networks and learners for `DoubleDeepASRS-v0`."""
