WITH models AS (FROM life_models WHERE level = 'equipment' AND method = 'mle')
SELECT plant, equipment, e.unit, e.class, e.shape AS log_shape, observed_from, observed_until, p.rank,
    i.failures, i.up_hours, i.down_hours, mtbf_hours, mttr_hours, mdt_hours, is_clustered, dispersion,
    i.planned_hours,
    if(is_clustered, mtbf_robust_lower_hours, mtbf_lower_hours) AS mtbf_lower_hours,
    if(is_clustered, mtbf_robust_upper_hours, mtbf_upper_hours) AS mtbf_upper_hours,
    availability, failure_rate_per_hour, repair_rate_per_hour, unknown_length_failures,
    w.status AS weibull_status, w.pattern, w.shape AS beta, w.shape_lower AS beta_lower, w.shape_upper AS beta_upper,
    w.scale_hours AS eta, u.law, u.shape, u.scale_hours, u.location_hours, u.mean_hours, u.b10_hours,
    u.b10_lower_hours, u.b10_upper_hours, u.failures AS fitted_failures, u.ad_p_value,
    w.interval_failures, w.fitted_until,
    r.law AS repair_law, r.shape AS repair_shape, r.scale_hours AS repair_scale_hours,
    r.location_hours AS repair_location_hours, r.mean_hours AS repair_mean_hours,
    t.status AS trend_status, t.trend, t.shape AS trend_shape, t.scale_hours AS trend_scale_hours,
    k.model AS repair_model, k.shape_lower AS ageing_lower, k.shape_upper AS ageing_upper, k.ageing,
    f.expected_failures AS expected_failures_30d
FROM equipment e
JOIN (FROM indicators WHERE grain = 'all') i USING (plant, equipment)
JOIN pareto_equipment p USING (plant, equipment)
LEFT JOIN (FROM models WHERE subject = 'uptime' AND law = 'weibull') w USING (plant, equipment)
LEFT JOIN (FROM models WHERE subject = 'uptime' AND is_selected) u USING (plant, equipment)
LEFT JOIN (FROM models WHERE subject = 'repair' AND is_selected) r USING (plant, equipment)
LEFT JOIN trends t USING (plant, equipment)
LEFT JOIN (FROM repair_models WHERE is_selected AND model <> 'renewal') k USING (plant, equipment)
LEFT JOIN (FROM forecasts WHERE horizon_days = 30) f USING (plant, equipment)
