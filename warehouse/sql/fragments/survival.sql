-- Kaplan-Meier's estimate from `times`. An item is at risk after its entry, up to and including its exit.
moves AS (
    SELECT plant, equipment, class, level, subject, hours, sum(failed::INTEGER)::BIGINT AS failures, sum(change) AS change
    FROM (
        SELECT plant, equipment, class, level, subject, hours, failed, -1 AS change FROM times
        UNION ALL
        SELECT plant, equipment, class, level, subject, entry_hours, false, 1 FROM times
    )
    GROUP BY ALL
),
steps AS (
    SELECT * EXCLUDE (change),
        (sum(change) OVER (PARTITION BY plant, equipment, class, subject ORDER BY hours) - change)::BIGINT AS at_risk
    FROM moves
    QUALIFY failures > 0
),
survival AS (
    SELECT *, product(1 - failures / at_risk) OVER (PARTITION BY plant, equipment, class, subject ORDER BY hours)
        AS reliability
    FROM steps
)
