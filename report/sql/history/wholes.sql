WITH wanted AS (SELECT m, i.* FROM indicators i JOIN numbered USING (plant, equipment) WHERE grain = 'all'),
lengths AS (
    SELECT m, 'all' AS grain, NULL::DATE AS period_start, count(length_hours) AS finished, count(repair_hours) AS repairs
    FROM store.stops
    JOIN numbered USING (plant, equipment)
    WHERE valid_to IS NULL AND is_counted
    GROUP BY ALL
),
