"""From runs and outages to life models, trends and Bayesian rates."""
