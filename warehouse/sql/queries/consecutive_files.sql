-- Per plant, the machines named after their files, if no two of those files overlap in time.
WITH spans AS (
    SELECT plant, equipment, min(start_utc) AS first, max(start_utc) AS last
    FROM records
    JOIN files USING (plant, file)
    WHERE status = 'used' AND shape IN ('events', 'states') AND contains(read_as, $mark)
        AND NOT json_exists(settings, 'equipment')
    GROUP BY ALL
)
SELECT list(equipment ORDER BY first)
FROM (SELECT *, lag(last) OVER (PARTITION BY plant ORDER BY first) AS last_before FROM spans)
GROUP BY plant
HAVING bool_and(first > last_before)
ORDER BY plant
