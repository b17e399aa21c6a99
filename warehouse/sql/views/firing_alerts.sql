SELECT * EXCLUDE (clock_ms) REPLACE (outages::JSON AS outages)
FROM store.alerts
QUALIFY position = max(position) OVER (PARTITION BY rule, plant, subject) AND state IN ('firing', 'reminder')
