SELECT * FROM {pipe_criticality}
