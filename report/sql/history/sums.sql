-- The end of periods.sql and wholes.sql: what the page adds up, in milliseconds, for each `wanted` row.
counted AS (
    -- Totals have no stops to count.
    SELECT w.*,
        if(mdt_hours IS NULL, 0, coalesce(finished, failures - unknown_length_failures)) AS finished,
        if(mttr_hours IS NULL, 0, coalesce(repairs, failures - unknown_length_failures)) AS repairs
    FROM wanted w
    LEFT JOIN lengths l ON l.m = w.m AND l.grain = w.grain AND l.period_start IS NOT DISTINCT FROM w.period_start
)
SELECT m, period_start, period_end,
    round(3.6e6 * observed_hours) AS observed, round(3.6e6 * down_hours) AS down,
    -- Mostly the downtime again, which then takes no room.
    coalesce(round(3.6e6 * observed_hours), 0) - round(3.6e6 * up_hours) AS not_up,
    round(3.6e6 * planned_hours) AS planned, failures, unknown_length_failures AS unknown,
    finished, round(3.6e6 * finished * coalesce(mdt_hours, 0)) AS finished_ms,
    repairs, round(3.6e6 * repairs * coalesce(mttr_hours, 0)) AS repair_ms,
    round(3.6e6 * waiting_hours) AS waiting_ms, cost
FROM counted
ORDER BY m, period_start
