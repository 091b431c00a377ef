"""Text and pictures of racks and schedules. Matplotlib loads only when one is drawn."""
