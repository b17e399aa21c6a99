FROM pareto_causes WHERE rank <= 12 ORDER BY plant, rank
