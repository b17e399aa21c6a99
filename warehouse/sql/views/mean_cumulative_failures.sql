WITH ages AS (
    SELECT plant, class, equipment, ended_by = 'failure' AS failed,
        round(sum(uptime_hours) OVER (PARTITION BY plant, equipment ORDER BY run_number), 6) AS age_hours
    FROM {runs}
    JOIN {trends} USING (plant, equipment)
    WHERE class IS NOT NULL AND status IN ('ok', 'too few failures')
),
moves AS (
    SELECT plant, class, age_hours, sum(failed::INTEGER)::BIGINT AS failures, sum(leaves) AS leaves
    FROM (
        SELECT plant, class, age_hours, failed, 0 AS leaves FROM ages WHERE age_hours > 0
        UNION ALL
        SELECT plant, class, max(age_hours), false, 1 FROM ages GROUP BY plant, class, equipment
    )
    GROUP BY ALL
),
steps AS (
    SELECT * EXCLUDE (leaves), sum(leaves) OVER (PARTITION BY plant, class ORDER BY age_hours DESC)::BIGINT AS at_risk
    FROM moves
    QUALIFY failures > 0
)
SELECT *, sum(failures / at_risk) OVER (PARTITION BY plant, class ORDER BY age_hours) AS mean_failures FROM steps
