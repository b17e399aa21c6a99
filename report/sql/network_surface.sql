FROM network_surface ORDER BY network, y, x
