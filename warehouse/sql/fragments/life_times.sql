-- The times behind the life models, once for their machine and once for its class.
own_times AS (
    SELECT plant, equipment, 'uptime' AS subject, uptime_hours AS hours, entry_hours, NOT is_censored AS failed, stop_id
    FROM {runs}
    UNION ALL
    SELECT plant, equipment, 'repair', repair_hours, 0, true, stop_id
    FROM {stops}
    WHERE is_counted AND NOT is_planned
),
times AS (
    SELECT plant, CASE WHEN level = 'equipment' THEN equipment END AS equipment, class, level, subject, hours,
        entry_hours, failed, stop_id
    FROM own_times
    JOIN {equipment} USING (plant, equipment)
    JOIN (VALUES ('equipment'), ('class')) AS levels (level) ON level = 'equipment' OR class IS NOT NULL
    WHERE hours > entry_hours
)
