SELECT * FROM {maintenance_plans}
