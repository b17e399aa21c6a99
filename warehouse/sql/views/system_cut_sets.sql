SELECT * FROM {system_cut_sets}
