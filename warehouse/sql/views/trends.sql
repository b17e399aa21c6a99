SELECT * FROM {trends}
