SELECT f.plant, t.equipment, f.file, r.sheet, r.row_number, t.status, t.reason, r.shape, r.kind, r.logged_id,
    epoch_ms(r.start_ms) AS start_utc, epoch_ms(r.end_ms) AS end_utc, r.uptime_ms / 3.6e6 AS uptime_hours,
    r.downtime_ms / 3.6e6 AS downtime_hours, r.repair_ms / 3.6e6 AS repair_hours, r.failures, r.cause, r.cost,
    r.record_id, t.stop_id, t.duplicate_of
FROM {rows} r
JOIN {fates} t USING (record_id, file_id)
JOIN {files} f USING (file_id)
