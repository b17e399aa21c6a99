"""Text cells to typed records."""
