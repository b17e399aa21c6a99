SELECT f.plant, f.file, r.sheet, r.row_number, r.cells::JSON AS cells, r.record_id, l.sha256,
    r.last_load_id IS NOT NULL AS is_from_older_export
FROM {rows} r
JOIN {files} f USING (file_id)
JOIN store.loads l ON l.load_id = coalesce(r.last_load_id, f.load_id)
