SELECT f.plant, f.file, r.sheet, r.row_number, t.reason, r.cells::JSON AS cells, r.record_id
FROM {rows} r
JOIN {fates} t USING (record_id, file_id)
JOIN {files} f USING (file_id)
WHERE t.status = 'quarantined'
