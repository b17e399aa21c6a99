FROM maintenance_plans ORDER BY plant, equipment, policy
