(
    -- Only rows of format 1 have these ratios stored.
    SELECT * REPLACE (
        coalesce(mtbf_hours, fmd_mtbf(up_hours, observed_hours, failures)) AS mtbf_hours,
        coalesce(failure_rate_per_hour, nullif(failures, 0) / nullif(up_hours, 0)) AS failure_rate_per_hour,
        coalesce(repair_rate_per_hour, 1 / nullif(mttr_hours, 0)) AS repair_rate_per_hour,
        coalesce(availability, fmd_up_share(up_hours, up_hours + down_hours, down_hours, unknown_length_failures))
            AS availability,
        coalesce(operational_availability, fmd_up_share(up_hours, observed_hours, down_hours, unknown_length_failures))
            AS operational_availability,
        coalesce(inherent_availability, fmd_mtbf(up_hours, observed_hours, failures)
            / nullif(up_hours / nullif(failures, 0) + mttr_hours, 0)) AS inherent_availability,
        coalesce(failure_rate_per_unit_hour, nullif(failures, 0) / nullif(up_hours, 0)) AS failure_rate_per_unit_hour
    )
    FROM {indicators}
)