SELECT plant, equipment, cause, failures, down_hours, cost, failures_per_year, mdt_hours, frequency_class,
    severity_class, detectability, frequency_class * severity_class AS criticality,
    frequency_class * severity_class * detectability AS risk_priority
FROM {causes}
WHERE failures > 0
