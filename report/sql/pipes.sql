FROM pipe_criticality ORDER BY network, scenario, ich DESC NULLS FIRST, pipe
