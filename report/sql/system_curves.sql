FROM system_curves WHERE scenario = 'base' ORDER BY system, hours
