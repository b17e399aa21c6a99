FROM log_columns ORDER BY ALL
