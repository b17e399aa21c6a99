SELECT * EXCLUDE (sha256, settings) FROM files ORDER BY plant, file
