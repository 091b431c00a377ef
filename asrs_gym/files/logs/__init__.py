"""From rows to requests: logs, stocks and batches."""
