"""From pipe closures and break logs to the tables of a water network."""
