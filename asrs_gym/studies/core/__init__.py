"""What batch and live studies share: running, workers, folders, statistics and pages."""
