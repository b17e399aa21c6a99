"""Pipe closures on EPANET, and the risk surface. It needs the `water` extra."""
