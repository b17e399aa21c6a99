SELECT plant, equipment, cause, failures, down_hours, cost, coalesce(failures_per_year, failures / years) AS failures_per_year,
    mdt_hours, frequency_class, severity_class, detectability, frequency_class * severity_class AS criticality,
    frequency_class * severity_class * detectability AS risk_priority
FROM {causes}
LEFT JOIN (SELECT plant, equipment, years FROM {equipment}) USING (plant, equipment)
WHERE failures > 0
