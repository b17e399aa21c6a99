-- Months, or undated logs, whose figures changed though no more time was observed.
WITH figures AS NOT MATERIALIZED (
    SELECT * REPLACE (
        fmd_mtbf(up_hours, observed_hours, failures) AS mtbf_hours,
        fmd_up_share(up_hours, up_hours + down_hours, down_hours, unknown_length_failures) AS availability
    )
    FROM store.indicators
),
pairs AS (
    SELECT plant, equipment, grain, new.period_start, new.valid_from AS version, old.failures AS failures_before,
        new.failures, old.availability AS availability_before, new.availability, old.mtbf_hours AS mtbf_before,
        new.mtbf_hours, old.mttr_hours AS mttr_before, new.mttr_hours
    FROM (FROM figures WHERE valid_to IS NOT NULL) old
    JOIN figures new USING (plant, equipment, grain)
    LEFT JOIN equipment e USING (plant, equipment)
    WHERE new.valid_from = old.valid_to AND new.period_start IS NOT DISTINCT FROM old.period_start
        AND (grain = 'all' AND e.observed_from IS NULL OR grain = 'month' AND (
            e.shape = 'totals' OR abs(coalesce(old.observed_hours - new.observed_hours, 0)) < 1e-6
        ))
        AND (old.failures, old.up_hours, old.mttr_hours) IS DISTINCT FROM (new.failures, new.up_hours, new.mttr_hours)
    QUALIFY row_number() OVER (PARTITION BY plant ORDER BY version DESC, equipment, new.period_start) <= 1000
),
new_contents AS (
    SELECT file_id, version, max(file) AS file
    FROM (SELECT file_id, file, sha256, unnest([valid_from, valid_to]) AS version FROM store.files)
    SEMI JOIN pairs USING (version)
    GROUP BY file_id, version
    HAVING count(DISTINCT sha256) > 1 OR count(*) = 1
),
blamed AS (
    SELECT plant, equipment, version, string_agg(DISTINCT file, '; ' ORDER BY file) AS files
    FROM (
        SELECT plant, equipment, file_id, unnest([valid_from, valid_to]) AS version
        FROM store.fates
        SEMI JOIN pairs USING (plant, equipment)
    )
    JOIN new_contents USING (file_id, version)
    GROUP BY ALL
)
SELECT * FROM pairs LEFT JOIN blamed USING (plant, equipment, version) ORDER BY version DESC, plant, equipment, period_start
