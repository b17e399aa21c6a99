FROM pipe_paths ORDER BY ALL
