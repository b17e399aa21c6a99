SELECT plant, file, seen_sha256 AS sha256, held_reason AS reason
FROM store.known_files
WHERE held_reason IS NOT NULL AND NOT is_forgotten
