-- Rows whose cells only one of two versions holds, under every machine that they speak of.
WITH old AS (SELECT * FROM records_at($before)),
new AS (SELECT * FROM records_at($after)),
changed_files AS (
    SELECT plant, file FROM (SELECT plant, file, sha256 FROM files_at($before) UNION ALL
        SELECT plant, file, sha256 FROM files_at($after))
    GROUP BY ALL
    HAVING count(DISTINCT sha256) > 1 OR count(*) = 1
),
-- A row at or beyond the other version's first or last start can move a default window.
spans AS (
    SELECT plant, max(first) AS first, min(last) AS last
    FROM (SELECT plant, min(start_utc) AS first, max(start_utc) AS last FROM old WHERE status = 'used' GROUP BY ALL
        UNION ALL SELECT plant, min(start_utc), max(start_utc) FROM new WHERE status = 'used' GROUP BY ALL)
    GROUP BY ALL
    HAVING count(*) = 2
),
fixed_windows AS (
    SELECT plant FROM files_at($after)
    GROUP BY ALL
    HAVING bool_and(json_exists(settings, 'observed_from') AND json_exists(settings, 'observed_until'))
)
SELECT plant, equipment, file, row_number, start_utc,
    coalesce(start_utc <= first OR start_utc >= last, false) AND shape <> 'totals'
        AND plant NOT IN (FROM fixed_windows) AS is_at_edge,
    coalesce(end_utc, start_utc + to_seconds(ceil(coalesce(downtime_hours, repair_hours, 0) * 3600)::BIGINT)) AS end_utc
FROM (
    SELECT * FROM old ANTI JOIN new USING (plant, record_id)
    UNION ALL
    SELECT * FROM new ANTI JOIN old USING (plant, record_id)
)
SEMI JOIN changed_files USING (plant, file)
LEFT JOIN spans USING (plant)
WHERE status IN ('used', 'duplicate')
