SELECT m.* REPLACE ({present_age} AS age_hours, coalesce(c.chance, m.failure_chance_30d) AS failure_chance_30d),
    {fitted_until}
FROM {life_models} m
LEFT JOIN {fit_bases} b ON b.plant = m.plant AND b.equipment = m.equipment
LEFT JOIN (SELECT *, 'uptime' AS subject FROM {failure_chances}) c ON c.plant = m.plant AND c.equipment = m.equipment
    AND c.subject = m.subject AND c.law = m.law AND c.method = m.method
