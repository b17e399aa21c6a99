SELECT *, count(*) OVER (PARTITION BY plant) AS total
FROM failure_modes
QUALIFY row_number() OVER (
    PARTITION BY plant ORDER BY criticality DESC NULLS LAST, down_hours DESC NULLS LAST, failures DESC, equipment, cause
) <= 20000
ORDER BY plant, criticality DESC NULLS LAST, down_hours DESC NULLS LAST, failures DESC, equipment, cause
