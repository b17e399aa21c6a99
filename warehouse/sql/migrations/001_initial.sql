CREATE SCHEMA store;

-- Bookkeeping, which is not versioned.
CREATE TABLE store.meta (format_version INTEGER, revision VARCHAR, interface_hash VARCHAR);
INSERT INTO store.meta VALUES (1, NULL, NULL);

CREATE TABLE store.versions (
    version INTEGER, created_at TIMESTAMP, action VARCHAR, as_of VARCHAR, inputs_hash VARCHAR,
    configuration_hash VARCHAR, method_hash VARCHAR, fmdflow_version VARCHAR
);
CREATE TABLE store.known_files (
    file_id BIGINT, plant VARCHAR, file VARCHAR, location VARCHAR, source VARCHAR, size_bytes BIGINT,
    modified_ns BIGINT, seen_sha256 VARCHAR, load_ids BIGINT[], read_key VARCHAR, judged_key VARCHAR,
    held_reason VARCHAR, read_as VARCHAR, notes VARCHAR[], has_future_dates BOOLEAN, is_forgotten BOOLEAN
);
CREATE TABLE store.loads (
    load_id BIGINT, file_id BIGINT, sha256 VARCHAR, source VARCHAR, rows_read BIGINT, rows_quarantined BIGINT,
    version INTEGER
);
CREATE TABLE store.quality_checks (
    file_id BIGINT, sha256 VARCHAR, checked_at TIMESTAMP, version INTEGER, check_name VARCHAR,
    severity VARCHAR, passed BOOLEAN, observed DOUBLE, message VARCHAR
);
CREATE TABLE store.held_rows (file_id BIGINT, sheet VARCHAR, row_number BIGINT, reason VARCHAR, cells VARCHAR);

-- Versioned tables. A row belongs to the versions from valid_from up to, but not including, valid_to.
CREATE TABLE store.plants (
    plant VARCHAR, inputs_hash VARCHAR, configuration VARCHAR, register_sha256 VARCHAR, takes_unplaced BOOLEAN,
    method_hash VARCHAR, as_of VARCHAR, counted_until_ms BIGINT, stalled_sources VARCHAR,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.files (
    plant VARCHAR, file_id BIGINT, file VARCHAR, sha256 VARCHAR, load_id BIGINT, settings VARCHAR,
    read_as VARCHAR, rows_read BIGINT, rows_used BIGINT, rows_duplicate BIGINT, rows_ignored BIGINT,
    rows_quarantined BIGINT, rows_from_older_exports BIGINT, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.rows (
    record_id BIGINT, file_id BIGINT, last_load_id BIGINT, sheet VARCHAR, row_number BIGINT, cells VARCHAR,
    shape VARCHAR, status VARCHAR, reason VARCHAR, warning VARCHAR, logged_equipment VARCHAR,
    logged_id VARCHAR, logged_kind VARCHAR, kind VARCHAR, cause VARCHAR, cost DOUBLE, start_ms BIGINT,
    end_ms BIGINT, start_is_day BOOLEAN, end_is_day BOOLEAN, uptime_ms BIGINT, downtime_ms BIGINT,
    repair_ms BIGINT, entry_ms BIGINT, failures BIGINT, date_step_ms BIGINT, typed_step_ms BIGINT,
    gives_length BOOLEAN, gives_repair BOOLEAN, id_is_counter BOOLEAN, is_itemised BOOLEAN,
    is_newest_first BOOLEAN, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.fates (
    plant VARCHAR, record_id BIGINT, file_id BIGINT, equipment VARCHAR, stop_id BIGINT, duplicate_of BIGINT,
    status VARCHAR, reason VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.warnings (
    plant VARCHAR, record_id BIGINT, equipment VARCHAR, message VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.equipment (
    plant VARCHAR, equipment VARCHAR, unit VARCHAR, class VARCHAR, shape VARCHAR, calendar VARCHAR,
    observed_from TIMESTAMP, observed_until TIMESTAMP, timezone VARCHAR, from_ms BIGINT, until_ms BIGINT,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.stops (
    plant VARCHAR, equipment VARCHAR, stop_id BIGINT, is_planned BOOLEAN, is_counted BOOLEAN, status VARCHAR,
    cause VARCHAR, cost DOUBLE, records BIGINT, logged_at TIMESTAMP, started_at TIMESTAMP, ended_at TIMESTAMP,
    own_hours DOUBLE, length_hours DOUBLE, repair_hours DOUBLE, logged_ms BIGINT, start_ms BIGINT, end_ms BIGINT,
    is_laid BOOLEAN, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.stop_parts (
    plant VARCHAR, stop_id BIGINT, grain VARCHAR, period_start DATE, own_hours DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.runs (
    plant VARCHAR, equipment VARCHAR, run_number BIGINT, started_at TIMESTAMP, ended_at TIMESTAMP,
    uptime_hours DOUBLE, entry_hours DOUBLE, ended_by VARCHAR, is_censored BOOLEAN, stop_id BIGINT,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.causes (
    plant VARCHAR, equipment VARCHAR, cause VARCHAR, failures BIGINT, down_hours DOUBLE, cost DOUBLE,
    failures_per_year DOUBLE, mdt_hours DOUBLE, frequency_class INTEGER, severity_class INTEGER, detectability INTEGER,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.indicators (
    plant VARCHAR, equipment VARCHAR, grain VARCHAR, period_start DATE, observed_hours DOUBLE, up_hours DOUBLE,
    down_hours DOUBLE, planned_hours DOUBLE, failures BIGINT, mtbf_hours DOUBLE, mtbf_lower_hours DOUBLE,
    mtbf_upper_hours DOUBLE, mdt_hours DOUBLE, mttr_hours DOUBLE, failure_rate_per_hour DOUBLE,
    repair_rate_per_hour DOUBLE, availability DOUBLE, operational_availability DOUBLE,
    inherent_availability DOUBLE, unknown_length_failures BIGINT, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.unit_indicators AS
SELECT plant, equipment AS unit, grain, period_start, failures AS equipment_count,
    * EXCLUDE (plant, equipment, grain, period_start)
FROM store.indicators;
CREATE TABLE store.plant_indicators AS SELECT * EXCLUDE (unit) FROM store.unit_indicators;
CREATE TABLE store.life_models (
    plant VARCHAR, equipment VARCHAR, class VARCHAR, level VARCHAR, subject VARCHAR, law VARCHAR, method VARCHAR,
    status VARCHAR, is_selected BOOLEAN, is_doubtful BOOLEAN, pattern VARCHAR, failures BIGINT,
    suspensions BIGINT, zero_length_runs BIGINT, shape DOUBLE, shape_lower DOUBLE, shape_upper DOUBLE,
    shape_unbiased DOUBLE, scale_hours DOUBLE, scale_lower_hours DOUBLE, scale_upper_hours DOUBLE,
    location_hours DOUBLE, location_lower_hours DOUBLE, location_upper_hours DOUBLE, bounds_method VARCHAR,
    mean_hours DOUBLE, mean_lower_hours DOUBLE, mean_upper_hours DOUBLE, deviation_hours DOUBLE,
    b10_hours DOUBLE, b10_lower_hours DOUBLE, b10_upper_hours DOUBLE, target_hours DOUBLE,
    reliability_at_mean DOUBLE, reliability_at_mean_lower DOUBLE, reliability_at_mean_upper DOUBLE,
    probability_at_mean DOUBLE, density_at_mean_per_hour DOUBLE, hazard_at_mean_per_hour DOUBLE,
    age_hours DOUBLE, failure_chance_30d DOUBLE, log_likelihood DOUBLE, aicc DOUBLE, r_squared DOUBLE,
    ks_statistic DOUBLE, ks_critical DOUBLE, ks_p_value DOUBLE, ad_statistic DOUBLE, ad_p_value DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.trends (
    plant VARCHAR, equipment VARCHAR, class VARCHAR, level VARCHAR, status VARCHAR, trend VARCHAR,
    failures BIGINT, running_hours DOUBLE, laplace_statistic DOUBLE, laplace_p_value DOUBLE, shape DOUBLE,
    shape_lower DOUBLE, shape_upper DOUBLE, scale_hours DOUBLE, expected_failures_30d DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.bayesian_rates (
    plant VARCHAR, equipment VARCHAR, class VARCHAR, subject VARCHAR, prior_source VARCHAR, prior_shape DOUBLE,
    prior_rate_hours DOUBLE, events BIGINT, hours DOUBLE, rate_per_hour DOUBLE, rate_lower_per_hour DOUBLE,
    rate_upper_per_hour DOUBLE, generic_hours DOUBLE, ratio_to_generic DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);

-- Alerts, which are a history and so need no versions.
CREATE TABLE store.alerts (
    alert_id VARCHAR, position BIGINT, created_at TIMESTAMP, version INTEGER, rule VARCHAR, kind VARCHAR,
    state VARCHAR, plant VARCHAR, subject VARCHAR, equipment VARCHAR, metric VARCHAR, value DOUBLE,
    threshold DOUBLE, window_start TIMESTAMP, window_end TIMESTAMP, message VARCHAR, outages VARCHAR,
    clock_ms BIGINT
);
CREATE TABLE store.outbox (
    alert_id VARCHAR, target_key VARCHAR, target_number INTEGER, target VARCHAR, attempts INTEGER,
    not_before TIMESTAMP, delivered_at TIMESTAMP, last_error VARCHAR
);

-- Decisions, versioned by plant or by model.
CREATE TABLE store.plan_inputs (
    plant VARCHAR, equipment VARCHAR, unit VARCHAR, class VARCHAR, status VARCHAR, shape DOUBLE, shape_lower DOUBLE,
    shape_upper DOUBLE, scale_hours DOUBLE, is_doubtful BOOLEAN, observed_until TIMESTAMP, serviced_at TIMESTAMP,
    age_hours DOUBLE, horizon_hours DOUBLE, failure_cost DOUBLE, preventive_cost DOUBLE, overhaul_cost DOUBLE,
    alpha DOUBLE, cycles DOUBLE, reliability DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.maintenance_plans (
    plant VARCHAR, equipment VARCHAR, policy VARCHAR, status VARCHAR, period_hours DOUBLE, cost_per_hour DOUBLE,
    run_to_failure_cost_per_hour DOUBLE, saving DOUBLE, period_lower_hours DOUBLE, period_upper_hours DOUBLE,
    period_at_shape_lower_hours DOUBLE, period_at_shape_upper_hours DOUBLE, cost_at_shape_lower_per_hour DOUBLE,
    cost_at_shape_upper_per_hour DOUBLE, next_due DATE, cycles BIGINT, is_doubtful BOOLEAN, shape DOUBLE,
    shape_lower DOUBLE, shape_upper DOUBLE, scale_hours DOUBLE, failure_cost DOUBLE, preventive_cost DOUBLE,
    overhaul_cost DOUBLE, alpha DOUBLE, reliability DOUBLE, joint_plan VARCHAR, multiple BIGINT,
    base_period_hours DOUBLE, joint_cost_per_hour DOUBLE, separate_cost_per_hour DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.plan_curves (
    plant VARCHAR, equipment VARCHAR, policy VARCHAR, period_hours DOUBLE, cost_per_hour DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.studies (
    study VARCHAR, kind VARCHAR, name VARCHAR, settings VARCHAR, sha256 VARCHAR, own_hash VARCHAR, logs_hash VARCHAR,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.system_indicators (
    system VARCHAR, scenario VARCHAR, block VARCHAR, availability DOUBLE, unavailability DOUBLE, mttf_hours DOUBLE,
    mttf_without_repair_hours DOUBLE, failure_rate_per_hour DOUBLE, repair_rate_per_hour DOUBLE,
    observed_availability DOUBLE, criticality DOUBLE, is_weak_link BOOLEAN, method VARCHAR, mttf_method VARCHAR,
    simulated_availability DOUBLE, simulated_availability_lower DOUBLE, simulated_availability_upper DOUBLE,
    simulated_mttf_hours DOUBLE, simulated_mttf_lower_hours DOUBLE, simulated_mttf_upper_hours DOUBLE,
    position BIGINT, kind VARCHAR, needed BIGINT, members VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.system_curves (
    system VARCHAR, scenario VARCHAR, hours DOUBLE, availability DOUBLE, reliability DOUBLE,
    reliability_without_repair DOUBLE, maintainability DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.system_importance (
    system VARCHAR, scenario VARCHAR, part VARCHAR, block VARCHAR, unavailability DOUBLE, birnbaum DOUBLE,
    criticality DOUBLE, achievement_worth DOUBLE, reduction_worth DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.system_cut_sets (
    system VARCHAR, scenario VARCHAR, rank BIGINT, size BIGINT, probability DOUBLE, parts VARCHAR,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.system_capacity (
    system VARCHAR, scenario VARCHAR, block VARCHAR, state VARCHAR, capacity DOUBLE, probability DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.system_sweeps (
    system VARCHAR, block VARCHAR, rate VARCHAR, factor DOUBLE, availability DOUBLE, unavailability DOUBLE,
    failure_rate_per_hour DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.pipe_criticality (
    network VARCHAR, pipe VARCHAR, ich DOUBLE, idn DOUBLE, criticality VARCHAR, status VARCHAR,
    undelivered_m3 DOUBLE, added_m3 DOUBLE, intact_ich DOUBLE, kind VARCHAR, length_m DOUBLE,
    diameter_mm DOUBLE, breaks_per_year DOUBLE, repair_hours DOUBLE, rate_source VARCHAR,
    expected_m3_per_year DOUBLE, scenario VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.network_indicators (
    network VARCHAR, scenario VARCHAR, demand_factor DOUBLE, demand_m3 DOUBLE, intact_ich DOUBLE,
    intact_idn DOUBLE, intact_status VARCHAR, high_pipes BIGINT, medium_pipes BIGINT, low_pipes BIGINT,
    flagged_pipes BIGINT, out_of_range BIGINT, expected_m3_per_year DOUBLE, delivered_share DOUBLE,
    availability DOUBLE, availability_without_redundancy DOUBLE, interruptions_per_year DOUBLE,
    interruptions_per_year_without_redundancy DOUBLE, reliability_one_year DOUBLE,
    reliability_one_year_without_redundancy DOUBLE, surface_method VARCHAR, inverse_distance_error DOUBLE,
    kriging_error DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.network_limits (
    network VARCHAR, element VARCHAR, quantity VARCHAR, side VARCHAR, least DOUBLE, greatest DOUBLE,
    scenario VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.pipe_doubling (
    network VARCHAR, pipe VARCHAR, saved_m3_per_year DOUBLE, saved_m3_per_break DOUBLE, ich DOUBLE,
    ich_doubled DOUBLE, intact_ich DOUBLE, length_m DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.pipe_paths (
    network VARCHAR, pipe VARCHAR, path VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.network_surface (
    network VARCHAR, x DOUBLE, y DOUBLE, ich DOUBLE, valid_from INTEGER, valid_to INTEGER
);
