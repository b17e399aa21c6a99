SELECT * FROM {indicators}
