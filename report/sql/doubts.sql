SELECT plant, file, sheet, row_number, equipment, topic, message, remedy, failures_at_stake, hours_at_stake,
    bears_on, count(*) OVER (PARTITION BY plant) AS total
FROM (
    SELECT *, row_number() OVER (PARTITION BY plant ORDER BY share_at_stake DESC NULLS LAST,
        hours_at_stake DESC NULLS LAST, failures_at_stake DESC NULLS LAST, file, message) AS place
    FROM doubts
    WHERE NOT is_blocking
)
QUALIFY place <= 500
ORDER BY plant, place
