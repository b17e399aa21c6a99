SELECT * FROM {plan_curves}
