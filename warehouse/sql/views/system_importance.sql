SELECT * FROM {system_importance}
