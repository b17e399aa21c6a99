"""Block diagrams, standby groups, state graphs and fault trees."""
