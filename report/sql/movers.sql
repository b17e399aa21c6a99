-- The machines that changed most between the last two whole months.
WITH last AS (
    SELECT plant, (date_trunc('month', max(observed_until)) - INTERVAL 1 MONTH)::DATE AS month FROM equipment GROUP BY ALL
),
months AS (FROM indicators JOIN last USING (plant) WHERE grain = 'month')
SELECT plant, equipment, old.failures AS failures_before, new.failures, old.down_hours AS down_before, new.down_hours,
    coalesce(new.down_hours - old.down_hours, new.failures - old.failures) AS change
FROM (FROM months WHERE period_start = month) new
JOIN (FROM months WHERE period_start = month - INTERVAL 1 MONTH) old USING (plant, equipment)
WHERE change <> 0
QUALIFY row_number() OVER (PARTITION BY plant ORDER BY abs(change) DESC, equipment) <= 5
ORDER BY plant, abs(change) DESC, equipment
