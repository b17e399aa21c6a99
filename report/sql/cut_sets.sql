FROM system_cut_sets WHERE scenario = 'base' ORDER BY system, rank
