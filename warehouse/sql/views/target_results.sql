WITH figures AS (
    SELECT 'equipment' AS level, i.*, {preventive_share} FROM {indicator_rows} i
    UNION ALL BY NAME SELECT 'unit' AS level, i.*, {preventive_share} FROM {unit_indicators} i
    UNION ALL BY NAME SELECT 'plant' AS level, i.*, {preventive_share} FROM {plant_indicators} i
),
paired AS (
    SELECT t.plant, t.level, t.unit, t.equipment, grain, period_start, t.metric,
        CASE t.metric WHEN 'availability' THEN availability WHEN 'operational_availability' THEN operational_availability
        WHEN 'mtbf_hours' THEN mtbf_hours WHEN 'mttr_hours' THEN mttr_hours WHEN 'mdt_hours' THEN mdt_hours
        ELSE preventive_share END AS value,
        t.target, t.is_floor, up_hours, failures
    FROM figures
    JOIN {targets} t ON t.plant = figures.plant AND t.level = figures.level
        AND coalesce(t.equipment, t.unit, '') = coalesce(figures.equipment, figures.unit, '')
)
SELECT * EXCLUDE (is_floor, up_hours, failures),
    -- With no failure the MTBF is unknown, but it is no shorter than the time run.
    CASE WHEN metric = 'mtbf_hours' AND failures = 0 AND up_hours >= target THEN true
    WHEN is_floor THEN value >= target - 1e-12 ELSE value <= target + 1e-12 END AS is_met
FROM paired
