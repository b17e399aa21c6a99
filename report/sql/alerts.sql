SELECT rule, kind, plant, subject, equipment, metric, value, threshold, window_end, created_at FROM firing_alerts ORDER BY position DESC
