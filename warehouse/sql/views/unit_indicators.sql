SELECT * FROM {unit_indicators}
