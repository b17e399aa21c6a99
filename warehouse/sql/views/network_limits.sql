SELECT * FROM {network_limits}
