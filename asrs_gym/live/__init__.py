"""The live aisle, `DoubleDeepASRSLive-v0`: a rack with a state, and requests that arrive."""
