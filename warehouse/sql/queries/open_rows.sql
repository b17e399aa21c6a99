INSERT INTO store.{table} BY NAME
SELECT *, $version AS valid_from
FROM incoming
WHERE NOT EXISTS (SELECT 1 FROM store.{table} AS stored WHERE stored.valid_to IS NULL AND {same})
