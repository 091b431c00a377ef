"""The live environment, `DoubleDeepASRSLive-v0`."""
