SELECT * FROM {plant_indicators}
