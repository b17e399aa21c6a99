FROM pipe_doubling ORDER BY network, coalesce(saved_m3_per_year, saved_m3_per_break) DESC, pipe
