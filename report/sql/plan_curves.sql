SELECT m, policy, period_hours::FLOAT AS period_hours, cost_per_hour::FLOAT AS cost_per_hour
FROM plan_curves JOIN shown USING (plant, equipment) ORDER BY ALL
