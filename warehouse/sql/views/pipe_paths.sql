SELECT * FROM {pipe_paths}
