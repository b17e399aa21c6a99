SELECT * FROM {system_capacity}
