"""Opens what earlier releases stored: old module paths, and upgrades of stored state."""
