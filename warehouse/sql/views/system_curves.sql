SELECT * FROM {system_curves}
