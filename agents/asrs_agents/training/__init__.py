"""`asrs train`: one resumable loop around any learner."""
