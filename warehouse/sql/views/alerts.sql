SELECT * EXCLUDE (clock_ms) REPLACE (outages::JSON AS outages) FROM store.alerts
