-- A mode's law is Weibull, or exponential: of shape 1.
SELECT m.* REPLACE (
        {present_age} AS age_hours,
        nullif(1 - exp(
            pow(({present_age}) / m.scale_hours, coalesce(m.shape, 1))
            - pow(({present_age} + b.horizon_hours) / m.scale_hours, coalesce(m.shape, 1))
        ), 'NaN'::DOUBLE) AS failure_chance_30d
    ),
    {fitted_until}
FROM {mode_life_models} m
LEFT JOIN {fit_bases} b ON b.plant = m.plant AND b.equipment = m.equipment
