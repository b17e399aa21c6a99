SELECT * FROM {life_models}
