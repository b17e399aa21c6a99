SELECT * FROM {bayesian_rates}
