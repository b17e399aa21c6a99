SELECT version, created_at, action, as_of,
    (SELECT count(*) FROM store.files WHERE valid_from <= version AND coalesce(valid_to > version, true)) AS files,
    (SELECT count(*) FROM store.indicators WHERE valid_from = version) AS indicator_rows_written,
    inputs_hash, configuration_hash, method_hash, fmdflow_version
FROM store.versions
ORDER BY version
