-- The months of the machines whose stops are left out, and the finest periods of those that have no timeline.
WITH wanted AS (
    SELECT m, i.*
    FROM indicators i
    JOIN (FROM numbered WHERE NOT is_exact AND NOT is_coarse) USING (plant, equipment)
    WHERE grain = 'month' AND period_start >= $since
    UNION ALL
    SELECT m, i.*
    FROM indicators i
    JOIN (FROM numbered WHERE is_coarse) USING (plant, equipment)
    WHERE grain <> 'all'
    QUALIFY rank() OVER (PARTITION BY m ORDER BY list_position(['day', 'week', 'month', 'year'], grain)) = 1
),
lengths AS (
    SELECT m, 'month' AS grain, date_trunc('month', logged_at)::DATE AS period_start,
        count(length_hours) AS finished, count(repair_hours) AS repairs
    FROM store.stops
    JOIN (FROM numbered WHERE NOT is_exact) USING (plant, equipment)
    WHERE valid_to IS NULL AND is_counted AND (is_coarse OR logged_at >= $since)
    GROUP BY ALL
),
