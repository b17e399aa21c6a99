-- The running time at each failure that the trend counts.
SELECT m, (sum(uptime_hours) OVER (PARTITION BY m ORDER BY run_number))::FLOAT AS hours
FROM runs
JOIN shown USING (plant, equipment)
SEMI JOIN (FROM trends WHERE status = 'ok') USING (plant, equipment)
QUALIFY ended_by = 'failure' AND uptime_hours > 0
ORDER BY m, run_number
