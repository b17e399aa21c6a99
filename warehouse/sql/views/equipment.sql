SELECT * EXCLUDE (from_ms, until_ms) FROM {equipment}
