SELECT * FROM {runs}
