SELECT * FROM {system_indicators}
