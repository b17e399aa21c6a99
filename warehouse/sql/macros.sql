-- DuckDB has no incomplete gamma function, and no normal one. ln Q(k, x) comes from the series of P up to
-- x = k + 1, and from Legendre's continued fraction beyond.
CREATE OR REPLACE MACRO fmd_log_gamma_tail(k, x) AS (
    CASE WHEN x <= 0 THEN 0::DOUBLE
    WHEN x < k + 1 THEN ln(1 - list_sum(
        [exp((k + i) * ln(x) - x - lgamma(k + i + 1)) FOR i IN range(30 + ceil(9 * sqrt(k))::BIGINT)]
    ))
    ELSE k * ln(x) - x - lgamma(k) - ln(x - k + 1 + list_reduce(
        list_prepend(0::DOUBLE, range(100 + ceil(3 * sqrt(k))::BIGINT, 0, -1)::DOUBLE[]),
        lambda rest, i: i * (k - i) / (x - k + 2 * i + 1 + rest)
    )) END
);
CREATE OR REPLACE MACRO fmd_log_normal_tail(z) AS (
    CASE WHEN z >= 0 THEN fmd_log_gamma_tail(0.5::DOUBLE, z * z / 2) - ln(2)
    ELSE ln(1 - exp(fmd_log_gamma_tail(0.5::DOUBLE, z * z / 2)) / 2) END
);
CREATE OR REPLACE MACRO fmd_log_reliability(law, k, x) AS (
    CASE WHEN law = 'normal' THEN fmd_log_normal_tail(x)
    WHEN x <= 0 THEN 0
    WHEN law = 'exponential' THEN -x
    WHEN law = 'lognormal' THEN fmd_log_normal_tail(ln(x) / k)
    WHEN law = 'gamma' THEN fmd_log_gamma_tail(k, x)
    ELSE -pow(x, k) END
);
CREATE OR REPLACE MACRO fmd_hazard(law, k, x) AS (
    CASE WHEN law = 'normal' THEN exp(-x * x / 2 - fmd_log_normal_tail(x)) / sqrt(2 * pi())
    WHEN x < 0 OR (x = 0 AND law = 'lognormal') THEN 0
    WHEN law = 'exponential' THEN 1
    WHEN law IN ('weibull', 'weibull3') OR x = 0 THEN k * pow(x, k - 1)
    WHEN law = 'gamma' THEN exp((k - 1) * ln(x) - x - lgamma(k) - fmd_log_gamma_tail(k, x))
    ELSE exp(-pow(ln(x) / k, 2) / 2 - fmd_log_normal_tail(ln(x) / k)) / (sqrt(2 * pi()) * k * x) END
);

CREATE OR REPLACE MACRO reliability(model, hours) AS exp(fmd_log_reliability(
    model['law'], model['shape'], (hours - model['location_hours']) / model['scale_hours']
));
CREATE OR REPLACE MACRO maintainability(model, hours) AS 1 - reliability(model, hours);
CREATE OR REPLACE MACRO failure_rate(model, hours) AS fmd_hazard(
    model['law'], model['shape'], (hours - model['location_hours']) / model['scale_hours']
) / model['scale_hours'];
CREATE OR REPLACE MACRO point_availability(indicator, hours) AS (
    indicator['inherent_availability'] + (1 - indicator['inherent_availability'])
        * exp(-(indicator['failure_rate_per_hour'] + indicator['repair_rate_per_hour']) * hours)
);
COMMENT ON MACRO reliability IS 'R(t) for a row of life_models.';
COMMENT ON MACRO maintainability IS 'F(t) for a row of life_models: M(t) if its subject is repair.';
COMMENT ON MACRO failure_rate IS 'The hazard λ(t), per hour, for a row of life_models.';
COMMENT ON MACRO point_availability IS 'D(t) for a row of indicators: the chance of being up, from a start that is up.';

-- Listed up to a shape, and from the Cornish-Fisher series beyond. z is the normal quantile of the same chance.
CREATE OR REPLACE MACRO fmd_gamma_quantile(k, listed, z) AS (
    CASE WHEN k <= len(listed) THEN listed[k]
    ELSE k + z * sqrt(k) + (z * z - 1) / 3 + (pow(z, 3) - 7 * z) / (36 * sqrt(k))
        - (3 * pow(z, 4) + 7 * z * z - 16) / (810 * k)
        + (9 * pow(z, 5) + 256 * pow(z, 3) - 433 * z) / (38880 * pow(k, 1.5)) END
);
-- With no time observed, nothing is known of the time between failures.
CREATE OR REPLACE MACRO fmd_mtbf(up, observed, failures) AS (
    CASE WHEN up > 0 OR observed > 0 THEN up / nullif(failures, 0) END
);
-- Failures that all lack a length leave the downtime unknown, and not zero.
CREATE OR REPLACE MACRO fmd_up_share(up, whole, down, unknown_lengths) AS (
    CASE WHEN down > 0 OR (down = 0 AND unknown_lengths = 0) THEN up / nullif(whole, 0) END
);
CREATE OR REPLACE MACRO fmd_period_end(grain, period_start) AS (
    period_start + CASE grain WHEN 'year' THEN INTERVAL 1 YEAR WHEN 'month' THEN INTERVAL 1 MONTH
    WHEN 'week' THEN INTERVAL 7 DAY ELSE INTERVAL 1 DAY END
)::DATE;
-- By a JSON pointer, in which a header may hold any character.
CREATE OR REPLACE MACRO fmd_cell(cells, header) AS nullif(
    trim(json_extract_string(cells, '/' || replace(replace(header, '~', '~0'), '/', '~1'))), ''
);
