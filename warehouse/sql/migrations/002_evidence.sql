ALTER TABLE store.rows ADD COLUMN quantity BIGINT;
ALTER TABLE store.rows ADD COLUMN last_good_ms BIGINT;
ALTER TABLE store.rows ADD COLUMN start_is_month BOOLEAN;
ALTER TABLE store.rows ADD COLUMN is_over BOOLEAN;
ALTER TABLE store.rows ADD COLUMN length_wins BOOLEAN;
ALTER TABLE store.rows ADD COLUMN occurrence BIGINT;

ALTER TABLE store.runs ADD COLUMN last_good_hours DOUBLE;

CREATE TABLE store.doubts (
    plant VARCHAR, file_id BIGINT, record_id BIGINT, sheet VARCHAR, row_number BIGINT, equipment VARCHAR,
    topic VARCHAR, message VARCHAR, remedy VARCHAR, failures_at_stake BIGINT, hours_at_stake DOUBLE,
    answers VARCHAR, key VARCHAR, bears_on VARCHAR[], bears_from DATE, bears_until DATE,
    source_path VARCHAR, share_at_stake DOUBLE, valid_from INTEGER, valid_to INTEGER
);
ALTER TABLE store.known_files ADD COLUMN doubts VARCHAR;
ALTER TABLE store.known_files ADD COLUMN questions VARCHAR;
ALTER TABLE store.known_files ADD COLUMN habit VARCHAR;
ALTER TABLE store.known_files ADD COLUMN cautions VARCHAR;
ALTER TABLE store.loads ADD COLUMN rows_hash VARCHAR;
ALTER TABLE store.loads ADD COLUMN recalled VARCHAR;

ALTER TABLE store.stops ADD COLUMN copy_of BIGINT;
ALTER TABLE store.equipment ADD COLUMN overlap VARCHAR;
ALTER TABLE store.equipment ADD COLUMN is_dated_by_month BOOLEAN;

CREATE TABLE store.unobserved (
    plant VARCHAR, equipment VARCHAR, started_at TIMESTAMP, ended_at TIMESTAMP, unobserved_hours DOUBLE,
    start_ms BIGINT, end_ms BIGINT, valid_from INTEGER, valid_to INTEGER
);

ALTER TABLE store.life_models ADD COLUMN interval_failures BIGINT;

ALTER TABLE store.equipment ADD COLUMN is_registered BOOLEAN;
CREATE TABLE store.dispersions (
    plant VARCHAR, level VARCHAR, name VARCHAR, dispersion DOUBLE, is_clustered BOOLEAN,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.forecasts (
    plant VARCHAR, level VARCHAR, unit VARCHAR, equipment VARCHAR, horizon_days BIGINT, forecast_from TIMESTAMP,
    status VARCHAR, method VARCHAR, expected_failures DOUBLE, failures_lower BIGINT, failures_upper BIGINT,
    failure_chance DOUBLE, expected_down_hours DOUBLE, down_hours_lower DOUBLE, down_hours_upper DOUBLE,
    unlisted_failures DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.forecast_scores (
    plant VARCHAR, level VARCHAR, horizon_days BIGINT, scored_from DATE, origins BIGINT, forecasts BIGINT,
    failures BIGINT, expected_failures DOUBLE, rmse DOUBLE, rmse_own_rate DOUBLE, rmse_last_90_days DOUBLE,
    rmse_fleet_rate DOUBLE, ratio_to_best_rule DOUBLE, coverage DOUBLE, mean_width DOUBLE, interval_score DOUBLE,
    rule_coverage DOUBLE, rule_interval_score DOUBLE, down_coverage DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.forecast_calibration (
    plant VARCHAR, horizon_days BIGINT, chance_from DOUBLE, chance_to DOUBLE, forecasts BIGINT,
    failure_chance DOUBLE, failed_share DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.repair_models (
    plant VARCHAR, equipment VARCHAR, model VARCHAR, status VARCHAR, is_selected BOOLEAN, pattern VARCHAR,
    failures BIGINT, shape DOUBLE, shape_lower DOUBLE, shape_upper DOUBLE, scale_hours DOUBLE, ageing DOUBLE,
    age_hours DOUBLE, log_likelihood DOUBLE, aicc DOUBLE, valid_from INTEGER, valid_to INTEGER
);
ALTER TABLE store.bayesian_rates ADD COLUMN conflict_p_value DOUBLE;
ALTER TABLE store.bayesian_rates ADD COLUMN is_contradicted BOOLEAN;
ALTER TABLE store.plan_inputs ADD COLUMN ageing DOUBLE;
ALTER TABLE store.plan_inputs ADD COLUMN inspection_cost DOUBLE;
ALTER TABLE store.plan_inputs ADD COLUMN hidden_cost_per_hour DOUBLE;
ALTER TABLE store.plan_inputs ADD COLUMN availability DOUBLE;
ALTER TABLE store.plan_inputs ADD COLUMN note VARCHAR;
ALTER TABLE store.maintenance_plans ADD COLUMN ageing DOUBLE;
ALTER TABLE store.maintenance_plans ADD COLUMN inspection_cost DOUBLE;
ALTER TABLE store.maintenance_plans ADD COLUMN hidden_cost_per_hour DOUBLE;
ALTER TABLE store.maintenance_plans ADD COLUMN availability DOUBLE;
ALTER TABLE store.maintenance_plans ADD COLUMN note VARCHAR;
CREATE TABLE store.mode_life_models AS
SELECT plant, equipment, NULL::VARCHAR AS cause, * EXCLUDE (plant, equipment) FROM store.life_models LIMIT 0;
CREATE TABLE store.mode_plans AS
SELECT plant, equipment, NULL::VARCHAR AS cause, * EXCLUDE (plant, equipment) FROM store.maintenance_plans LIMIT 0;

ALTER TABLE store.indicators ADD COLUMN cost DOUBLE;
ALTER TABLE store.indicators ADD COLUMN repair_hours DOUBLE;
ALTER TABLE store.indicators ADD COLUMN waiting_hours DOUBLE;
ALTER TABLE store.indicators ADD COLUMN planned_stops BIGINT;
ALTER TABLE store.unit_indicators ADD COLUMN cost DOUBLE;
ALTER TABLE store.unit_indicators ADD COLUMN repair_hours DOUBLE;
ALTER TABLE store.unit_indicators ADD COLUMN waiting_hours DOUBLE;
ALTER TABLE store.unit_indicators ADD COLUMN planned_stops BIGINT;
ALTER TABLE store.plant_indicators ADD COLUMN cost DOUBLE;
ALTER TABLE store.plant_indicators ADD COLUMN repair_hours DOUBLE;
ALTER TABLE store.plant_indicators ADD COLUMN waiting_hours DOUBLE;
ALTER TABLE store.plant_indicators ADD COLUMN planned_stops BIGINT;
ALTER TABLE store.equipment ADD COLUMN last_ms BIGINT;
ALTER TABLE store.equipment ADD COLUMN gives_length BOOLEAN;
ALTER TABLE store.equipment ADD COLUMN ends_on_failure BOOLEAN;
ALTER TABLE store.stops ADD COLUMN is_day BOOLEAN;
ALTER TABLE store.stops ADD COLUMN is_sliced BOOLEAN;
ALTER TABLE store.stops ADD COLUMN shift VARCHAR;
ALTER TABLE store.stops ADD COLUMN waiting_hours DOUBLE;
CREATE TABLE store.slices (
    plant VARCHAR, equipment VARCHAR, stop_id BIGINT, start_ms BIGINT, end_ms BIGINT,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.open_hours (
    plant VARCHAR, calendar VARCHAR, start_ms BIGINT, end_ms BIGINT, before_ms BIGINT,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.shift_hours (
    plant VARCHAR, shift VARCHAR, utc_day BIGINT, start_ms BIGINT, end_ms BIGINT, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.utc_offsets (
    plant VARCHAR, from_local_ms BIGINT, offset_ms BIGINT, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.quantiles (
    plant VARCHAR, low_quantiles DOUBLE[], high_quantiles DOUBLE[], normal_quantile DOUBLE,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.targets (
    plant VARCHAR, level VARCHAR, unit VARCHAR, equipment VARCHAR, metric VARCHAR, target DOUBLE, is_floor BOOLEAN,
    valid_from INTEGER, valid_to INTEGER
);
ALTER TABLE store.quality_checks ADD COLUMN could_run BOOLEAN DEFAULT true;
ALTER TABLE store.quality_checks ADD COLUMN rows_at_fault BIGINT;
ALTER TABLE store.quality_checks ADD COLUMN round BIGINT;
CREATE TABLE store.check_rows (
    file_id BIGINT, check_name VARCHAR, sheet VARCHAR, row_number BIGINT, value VARCHAR, cells VARCHAR
);

ALTER TABLE store.rows ADD COLUMN logged_unit VARCHAR;
ALTER TABLE store.equipment ADD COLUMN cells VARCHAR;
CREATE TABLE store.publications (
    target_key VARCHAR, target VARCHAR, stamp VARCHAR, version INTEGER, published_at TIMESTAMP, last_error VARCHAR
);
ALTER TABLE store.equipment ADD COLUMN quantity BIGINT;
ALTER TABLE store.equipment ADD COLUMN period_hours DOUBLE;
ALTER TABLE store.indicators ADD COLUMN failure_rate_per_unit_hour DOUBLE;
ALTER TABLE store.unit_indicators ADD COLUMN failure_rate_per_unit_hour DOUBLE;
ALTER TABLE store.plant_indicators ADD COLUMN failure_rate_per_unit_hour DOUBLE;

CREATE TABLE store.pipe_flows (
    network VARCHAR, pipe VARCHAR, kind VARCHAR, from_node VARCHAR, to_node VARCHAR, flow_m3_per_hour DOUBLE,
    velocity_m_per_s DOUBLE, head_loss_m DOUBLE, head_loss_m_per_km DOUBLE, is_open BOOLEAN,
    closed_pipe VARCHAR, hour DOUBLE, status VARCHAR, scenario VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.node_pressures (
    network VARCHAR, node VARCHAR, kind VARCHAR, elevation_m DOUBLE, head_m DOUBLE, pressure_m DOUBLE,
    demand_m3_per_hour DOUBLE, supplied_m3_per_hour DOUBLE, is_cut_off BOOLEAN, closed_pipe VARCHAR,
    hour DOUBLE, status VARCHAR, scenario VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.network_storage (
    network VARCHAR, node VARCHAR, kind VARCHAR, demand_factor DOUBLE, inflow_m3 DOUBLE, outflow_m3 DOUBLE,
    balancing_m3 DOUBLE, reserve_m3 DOUBLE, needed_m3 DOUBLE, capacity_m3 DOUBLE, missing_m3 DOUBLE,
    runs_empty BOOLEAN, unmet_share DOUBLE, status VARCHAR, scenario VARCHAR, valid_from INTEGER,
    valid_to INTEGER
);
CREATE TABLE store.storage_balance (
    network VARCHAR, node VARCHAR, hour DOUBLE, inflow_m3 DOUBLE, outflow_m3 DOUBLE, stored_m3 DOUBLE,
    scenario VARCHAR, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.network_curves (
    network VARCHAR, hours DOUBLE, reliability DOUBLE, availability DOUBLE,
    reliability_without_redundancy DOUBLE, availability_without_redundancy DOUBLE, scenario VARCHAR,
    valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.system_texts (
    system VARCHAR, kind VARCHAR, name VARCHAR, language VARCHAR, text VARCHAR, valid_from INTEGER, valid_to INTEGER
);

CREATE TABLE store.fit_bases (
    plant VARCHAR, equipment VARCHAR, history_hash BIGINT, open_hours DOUBLE, fitted_until TIMESTAMP,
    hours_since_fit DOUBLE, horizon_hours DOUBLE, valid_from INTEGER, valid_to INTEGER
);
CREATE TABLE store.failure_chances (
    plant VARCHAR, equipment VARCHAR, law VARCHAR, method VARCHAR, chance DOUBLE, valid_from INTEGER, valid_to INTEGER
);
ALTER TABLE store.equipment ADD COLUMN years DOUBLE;
