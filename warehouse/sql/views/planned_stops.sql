SELECT plant, equipment, stop_id, started_at, ended_at, status, own_hours AS planned_hours, length_hours,
    cause, cost, records
FROM {stops}
WHERE is_planned
