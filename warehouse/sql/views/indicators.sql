SELECT i.*,
    of_plant.plant IS NOT NULL OR own.plant IS NOT NULL AS has_doubt,
    {robust_bounds},
    fmd_period_end(i.grain, i.period_start) AS period_end,
    {preventive_share}
FROM {indicator_rows} i
LEFT JOIN {dispersions} c ON c.plant = i.plant AND c.level = 'equipment' AND c.name = i.equipment
-- Joins, since with EXISTS DuckDB works out every row before it applies a query's filter.
LEFT JOIN (
    SELECT DISTINCT i.plant, i.grain, i.period_start
    FROM (SELECT DISTINCT plant, grain, period_start FROM {indicators}) i
    JOIN (SELECT DISTINCT plant, bears_from, bears_until FROM {doubts} WHERE bears_on IS NULL) d
        ON d.plant = i.plant AND {in_doubted_days}
) of_plant ON of_plant.plant = i.plant AND of_plant.grain = i.grain
    AND of_plant.period_start IS NOT DISTINCT FROM i.period_start
LEFT JOIN (
    SELECT DISTINCT i.plant, i.equipment, i.grain, i.period_start
    FROM {indicators} i
    JOIN (SELECT plant, unnest(bears_on) AS machine, bears_from, bears_until FROM {doubts}) d
        ON d.plant = i.plant AND d.machine = i.equipment AND {in_doubted_days}
) own ON own.plant = i.plant AND own.equipment = i.equipment AND own.grain = i.grain
    AND own.period_start IS NOT DISTINCT FROM i.period_start
