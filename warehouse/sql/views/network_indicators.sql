SELECT * FROM {network_indicators}
