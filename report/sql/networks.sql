FROM network_indicators ORDER BY network, scenario <> 'today', scenario
