"""Typed records to outages, runs and indicators."""
