SELECT * FROM {pipe_doubling}
