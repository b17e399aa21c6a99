SELECT m, uptime_hours AS hours, NOT is_censored AS failed, entry_hours FROM runs JOIN shown USING (plant, equipment)
