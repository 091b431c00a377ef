"""The live benchmark, `DoubleDeepASRSLive-v1`, single and vectorised."""
