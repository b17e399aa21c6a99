SELECT plant, file, sheet, row_number, reason, count(*) OVER (PARTITION BY plant) AS total
FROM quarantine
QUALIFY row_number() OVER (PARTITION BY plant ORDER BY file, sheet, row_number) <= 5000
ORDER BY ALL
