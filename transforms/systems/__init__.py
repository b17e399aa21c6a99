"""From a model and the warehouse's rates to the tables of a system."""
