SELECT plant, file, reason FROM held_files ORDER BY ALL
