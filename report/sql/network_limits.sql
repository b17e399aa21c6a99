FROM network_limits ORDER BY network, quantity, element
