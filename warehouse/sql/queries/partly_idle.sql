-- Per plant, the machines whose first or last run is far longer than any that chance would give them.
SELECT list(equipment ORDER BY equipment)
FROM (
    SELECT plant, equipment
    FROM runs
    WHERE started_at IS NOT NULL
    GROUP BY ALL
    HAVING count(*) FILTER (NOT is_censored) >= 10
        AND max(uptime_hours) FILTER (is_censored)
            > sum(uptime_hours) FILTER (NOT is_censored) * greatest(20 / count(*), 0.25)
)
GROUP BY plant
ORDER BY plant
