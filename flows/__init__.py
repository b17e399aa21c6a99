"""The order of the steps, run directly or as a Prefect flow."""
