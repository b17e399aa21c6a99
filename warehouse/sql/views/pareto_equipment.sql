WITH items AS (SELECT plant, equipment, failures, down_hours FROM {indicators} WHERE grain = 'all'),
{pareto}
SELECT plant, equipment, failures, down_hours, ranked_by, rank, share, cumulative_share, abc_class FROM ranked
