-- From `spans`: a row per plant and span, with since_at and until_at on the plant's clock.
edges AS (
    SELECT spans.plant, since_at, until_at,
        epoch_ms(since_at) - coalesce(
            arg_max(o.offset_ms, o.from_local_ms) FILTER (WHERE o.from_local_ms <= epoch_ms(since_at)), 0
        ) AS since_ms,
        epoch_ms(until_at) - coalesce(
            arg_max(o.offset_ms, o.from_local_ms) FILTER (WHERE o.from_local_ms <= epoch_ms(until_at)), 0
        ) AS to_ms
    FROM spans JOIN {utc_offsets} o ON o.plant = spans.plant
    GROUP BY spans.plant, since_at, until_at
),
timelines AS (
    SELECT e.plant, e.equipment, e.calendar, e.gives_length, e.from_ms, e.last_ms, since_at, until_at, since_ms, to_ms,
        greatest(since_ms, e.from_ms) AS low_ms,
        greatest(since_ms, e.from_ms, least(to_ms, e.until_ms)) AS high_ms,
        coalesce(e.ends_on_failure AND to_ms > e.last_ms, false) AS ends_on_failure
    FROM edges JOIN {equipment} e ON e.plant = edges.plant
    WHERE e.gives_length IS NOT NULL AND NOT e.is_dated_by_month AND since_ms <= e.last_ms AND to_ms > e.from_ms
),
parts AS (
    SELECT timelines.plant, equipment, since_at, until_at, NOT gives_length AS lacks_length, ends_on_failure,
        CASE WHEN timelines.calendar IS NULL THEN high_ms - low_ms
        ELSE coalesce(b.before_ms - b.start_ms + CASE WHEN b.end_ms > high_ms THEN high_ms ELSE b.end_ms END, 0)
            - coalesce(a.before_ms - a.start_ms + CASE WHEN a.end_ms > low_ms THEN low_ms ELSE a.end_ms END, 0)
        END AS observed_ms
    FROM timelines
    ASOF LEFT JOIN {open_hours} a ON a.plant = timelines.plant AND a.calendar = timelines.calendar AND low_ms >= a.start_ms
    ASOF LEFT JOIN {open_hours} b ON b.plant = timelines.plant AND b.calendar = timelines.calendar AND high_ms >= b.start_ms
    UNION ALL BY NAME
    SELECT s.plant, s.equipment, since_at, until_at,
        -sum(least(s.end_ms, to_ms) - greatest(s.start_ms, since_ms)) FILTER (WHERE s.kind = 'unobserved') AS observed_ms,
        sum(least(s.end_ms, to_ms) - greatest(s.start_ms, since_ms)) FILTER (WHERE s.kind = 'down') AS down_ms,
        sum(least(s.end_ms, to_ms) - greatest(s.start_ms, since_ms)) FILTER (WHERE s.kind = 'planned') AS planned_ms
    FROM timelines JOIN {owned_time} s ON s.plant = timelines.plant AND s.equipment = timelines.equipment
    WHERE s.start_ms < to_ms AND s.end_ms > since_ms
    GROUP BY s.plant, s.equipment, since_at, until_at
    UNION ALL BY NAME
    SELECT s.plant, s.equipment, since_at, until_at,
        count(*) FILTER (WHERE s.is_counted) AS failures,
        count(*) FILTER (WHERE s.is_counted AND s.status = 'unknown') AS unknown_lengths,
        count(s.length_hours) FILTER (WHERE s.is_counted) AS finished,
        sum(round(s.length_hours * 3.6e6)) FILTER (WHERE s.is_counted) AS finished_ms,
        count(s.repair_hours) FILTER (WHERE s.is_counted) AS repairs,
        sum(round(s.repair_hours * 3.6e6)) FILTER (WHERE s.is_counted) AS repair_ms,
        sum(round(s.waiting_hours * 3.6e6)) FILTER (WHERE s.is_counted) AS waiting_ms,
        sum(round(s.repair_hours * 3.6e6)) FILTER (WHERE s.is_counted AND s.waiting_hours IS NOT NULL) AS worked_ms,
        count(*) FILTER (WHERE s.is_planned) AS planned_stops,
        sum(s.cost) AS cost
    FROM timelines JOIN {stops} s ON s.plant = timelines.plant AND s.equipment = timelines.equipment
    WHERE least(greatest(s.logged_ms, from_ms), last_ms) BETWEEN since_ms AND to_ms - 1
    GROUP BY s.plant, s.equipment, since_at, until_at
    UNION ALL BY NAME
    -- Totals cannot be cut, so they give their whole periods, of the finest grain that they have.
    SELECT p.plant, p.equipment, since_at, until_at, p.down_hours IS NULL AS lacks_length,
        p.observed_hours IS NULL AS lacks_observed, p.up_hours IS NULL AS lacks_up,
        round(coalesce(p.observed_hours, p.up_hours + p.planned_hours) * 3.6e6) AS observed_ms,
        round(p.down_hours * 3.6e6) AS down_ms, round(p.planned_hours * 3.6e6) AS planned_ms,
        p.failures, p.failures IS NULL AS lacks_failures, p.unknown_length_failures AS unknown_lengths,
        CASE WHEN p.mdt_hours IS NOT NULL THEN p.failures - p.unknown_length_failures END AS finished,
        p.mdt_hours * (p.failures - p.unknown_length_failures) * 3.6e6 AS finished_ms,
        CASE WHEN p.mttr_hours IS NOT NULL THEN p.failures - p.unknown_length_failures END AS repairs,
        p.mttr_hours * (p.failures - p.unknown_length_failures) * 3.6e6 AS repair_ms,
        p.waiting_hours * 3.6e6 AS waiting_ms, p.repair_hours * 3.6e6 AS worked_ms, p.planned_stops, p.cost
    FROM edges JOIN (
        SELECT i.*, list_position(['year', 'month', 'week', 'day'], i.grain) AS fineness,
            max(list_position(['year', 'month', 'week', 'day'], i.grain)) OVER (PARTITION BY i.plant, i.equipment) AS finest
        FROM {indicators} i JOIN {equipment} e ON e.plant = i.plant AND e.equipment = i.equipment
        WHERE i.grain <> 'all' AND (e.gives_length IS NULL OR e.is_dated_by_month)
    ) p ON p.plant = edges.plant
    WHERE p.fineness = p.finest AND p.period_start >= since_at AND fmd_period_end(p.grain, p.period_start) <= until_at
),
sums AS (
    SELECT plant, equipment, since_at, until_at,
        CASE WHEN bool_or(lacks_observed) IS NOT true THEN sum(observed_ms) / 3.6e6 END AS observed_hours,
        CASE WHEN bool_or(lacks_up) IS NOT true
            THEN (sum(observed_ms) - coalesce(sum(down_ms), 0) - coalesce(sum(planned_ms), 0)) / 3.6e6 END AS up_hours,
        CASE WHEN NOT bool_or(lacks_length) THEN coalesce(sum(down_ms), 0) / 3.6e6 END AS down_hours,
        coalesce(sum(planned_ms), 0) / 3.6e6 AS planned_hours,
        CASE WHEN bool_or(lacks_failures) IS NOT true THEN coalesce(sum(failures), 0)::BIGINT END AS failures,
        coalesce(sum(unknown_lengths), 0)::BIGINT AS unknown_length_failures,
        sum(finished_ms) / 3.6e6 / nullif(sum(finished), 0) AS mdt_hours,
        sum(repair_ms) / 3.6e6 / nullif(sum(repairs), 0) AS mttr_hours,
        round(sum(cost), 6) AS cost, sum(worked_ms) / 3.6e6 AS repair_hours, sum(waiting_ms) / 3.6e6 AS waiting_hours,
        coalesce(sum(planned_stops), 0)::BIGINT AS planned_stops, coalesce(bool_or(ends_on_failure), false) AS ends_on_failure
    FROM parts
    GROUP BY plant, equipment, since_at, until_at
),
rates AS (
    SELECT sums.*, coalesce(e.quantity, 1) AS quantity,
        CASE WHEN up_hours > 0 OR observed_hours > 0 THEN up_hours END AS running_hours,
        fmd_gamma_quantile(
            failures + CASE WHEN ends_on_failure AND failures > 0 THEN 0 ELSE 1 END, q.high_quantiles, q.normal_quantile
        ) AS high_quantile,
        CASE WHEN failures > 0 AND up_hours > 0
            THEN fmd_gamma_quantile(failures, q.low_quantiles, -q.normal_quantile) END AS low_quantile
    FROM sums JOIN {quantiles} q ON q.plant = sums.plant
    JOIN (SELECT plant, equipment, quantity FROM {equipment}) e ON e.plant = sums.plant AND e.equipment = sums.equipment
),
figures AS (
    SELECT i.*, EXISTS (
            FROM (SELECT DISTINCT plant, bears_from, bears_until FROM {doubts} WHERE bears_on IS NULL) d
            WHERE d.plant = i.plant AND {in_doubted_span}
        ) OR EXISTS (
            FROM (SELECT plant, unnest(bears_on) AS machine, bears_from, bears_until FROM {doubts}) d
            WHERE (d.plant, d.machine) = (i.plant, i.equipment) AND {in_doubted_span}
        ) AS has_doubt,
        {robust_bounds},
        i.until_at::DATE AS period_end,
        {preventive_share}
    FROM (
        SELECT since_at, until_at, plant, equipment, 'span' AS grain, since_at::DATE AS period_start,
            observed_hours, up_hours, down_hours, planned_hours, failures,
            fmd_mtbf(up_hours, observed_hours, failures) AS mtbf_hours,
            running_hours / high_quantile AS mtbf_lower_hours, running_hours / low_quantile AS mtbf_upper_hours,
            mdt_hours, mttr_hours, nullif(failures, 0) / nullif(running_hours, 0) AS failure_rate_per_hour,
            1 / nullif(mttr_hours, 0) AS repair_rate_per_hour,
            fmd_up_share(up_hours, up_hours + down_hours, down_hours, unknown_length_failures) AS availability,
            fmd_up_share(up_hours, observed_hours, down_hours, unknown_length_failures) AS operational_availability,
            running_hours / nullif(running_hours + nullif(failures, 0) * mttr_hours, 0) AS inherent_availability,
            unknown_length_failures, cost, repair_hours, waiting_hours, planned_stops,
            nullif(failures, 0) / nullif(running_hours * quantity, 0) AS failure_rate_per_unit_hour
        FROM rates
    ) i
    LEFT JOIN {dispersions} c ON c.plant = i.plant AND c.level = 'equipment' AND c.name = i.equipment
)