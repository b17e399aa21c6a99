"""The DuckDB warehouse: private store, versions and the published copy."""
