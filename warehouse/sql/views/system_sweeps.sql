SELECT * FROM {system_sweeps}
