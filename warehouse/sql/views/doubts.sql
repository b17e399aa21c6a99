SELECT d.plant, coalesce(d.source_path, f.file) AS file,
    coalesce(d.sheet, r.sheet) AS sheet, coalesce(d.row_number, r.row_number) AS row_number,
    d.equipment, d.topic, d.message, d.remedy, d.failures_at_stake, d.hours_at_stake, false AS is_blocking, d.answers,
    d.key, d.bears_on, d.bears_from, d.bears_until, d.share_at_stake
FROM {doubts} d
LEFT JOIN {files} f USING (file_id)
LEFT JOIN {rows} r USING (record_id)
UNION ALL
SELECT plant, file, q.sheet, NULL, NULL, q.topic, q.message, q.remedy, q.failures_at_stake, q.hours_at_stake, true,
    q.answers, q.key, NULL, NULL, NULL, NULL
FROM (
    SELECT plant, file, unnest(from_json(questions, '[{"sheet": "VARCHAR", "topic": "VARCHAR", "message": "VARCHAR",
        "remedy": "VARCHAR", "failures_at_stake": "BIGINT", "hours_at_stake": "DOUBLE", "answers": "VARCHAR",
        "key": "VARCHAR"}]')) AS q
    FROM store.known_files
    WHERE held_reason IS NOT NULL AND NOT is_forgotten AND {is_current}
)
ORDER BY is_blocking DESC, share_at_stake DESC NULLS LAST, hours_at_stake DESC NULLS LAST,
    failures_at_stake DESC NULLS LAST, file, message
