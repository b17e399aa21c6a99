"""Frames in, frames out: cells to records, records to outages, runs and indicators."""
