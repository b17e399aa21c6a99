SELECT m.* REPLACE ({present_age} AS age_hours), {fitted_until}
FROM {repair_models} m
LEFT JOIN {fit_bases} b ON b.plant = m.plant AND b.equipment = m.equipment
