WITH items AS (
    SELECT plant, cause, sum(failures)::BIGINT AS failures,
        sum(down_hours ORDER BY down_hours) AS down_hours, sum(cost ORDER BY cost) AS cost
    FROM {causes}
    GROUP BY plant, cause
),
{pareto}
SELECT plant, cause, failures, down_hours, cost, ranked_by, rank, share, cumulative_share, abc_class FROM ranked
