SELECT * FROM {equipment}
