SELECT k.plant, k.file, h.sheet, h.row_number, h.reason, h.cells::JSON AS cells
FROM store.held_rows h
JOIN store.known_files k USING (file_id)
WHERE k.held_reason IS NOT NULL AND NOT k.is_forgotten
