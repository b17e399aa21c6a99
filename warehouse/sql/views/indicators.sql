SELECT i.*,
    EXISTS (
        FROM (SELECT DISTINCT plant, bears_from, bears_until FROM {doubts} WHERE bears_on IS NULL) d
        WHERE d.plant = i.plant AND {in_doubted_days}
    ) OR EXISTS (
        FROM (SELECT plant, unnest(bears_on) AS machine, bears_from, bears_until FROM {doubts}) d
        WHERE (d.plant, d.machine) = (i.plant, i.equipment) AND {in_doubted_days}
    ) AS has_doubt,
    {robust_bounds},
    fmd_period_end(i.grain, i.period_start) AS period_end,
    {preventive_share}
FROM {indicator_rows} i
LEFT JOIN {dispersions} c ON c.plant = i.plant AND c.level = 'equipment' AND c.name = i.equipment
