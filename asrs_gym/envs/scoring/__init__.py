"""Plays a trained model as a solver or a live policy, behind the wrappers that it trained with."""
