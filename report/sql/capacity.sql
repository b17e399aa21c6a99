FROM system_capacity WHERE scenario = 'base' ORDER BY system, state IS NOT NULL, block, capacity DESC, state
