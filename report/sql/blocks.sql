FROM system_indicators WHERE scenario = 'base' OR position = 1 ORDER BY system, scenario <> 'base', scenario, position
