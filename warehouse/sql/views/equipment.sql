SELECT * EXCLUDE (from_ms, until_ms, last_ms, gives_length, ends_on_failure, years) REPLACE (cells::JSON AS cells)
FROM {equipment}
