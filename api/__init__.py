"""Failure logs in, versioned indicators out."""
