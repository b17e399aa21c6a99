-- Rows whose cells only one of two versions holds, under every machine that they speak of.
WITH old AS (SELECT * FROM records_at($before)),
new AS (SELECT * FROM records_at($after)),
changed_files AS (
    SELECT plant, file FROM (SELECT plant, file, sha256 FROM files_at($before) UNION ALL
        SELECT plant, file, sha256 FROM files_at($after))
    GROUP BY ALL
    HAVING count(DISTINCT sha256) > 1 OR count(*) = 1
)
SELECT plant, equipment, file, row_number, start_utc,
    coalesce(end_utc, start_utc + to_seconds(ceil(coalesce(downtime_hours, repair_hours, 0) * 3600)::BIGINT)) AS end_utc
FROM (
    SELECT * FROM old ANTI JOIN new USING (plant, record_id)
    UNION ALL
    SELECT * FROM new ANTI JOIN old USING (plant, record_id)
)
SEMI JOIN changed_files USING (plant, file)
WHERE status IN ('used', 'duplicate')
