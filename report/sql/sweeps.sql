FROM system_sweeps ORDER BY ALL
