SELECT w.plant, w.equipment, f.file, r.sheet, r.row_number, w.message, w.record_id
FROM {warnings} w
LEFT JOIN {rows} r USING (record_id)
LEFT JOIN {files} f USING (file_id)
