SELECT * FROM {network_surface}
