"""The HTML dashboard and the export of tables."""
