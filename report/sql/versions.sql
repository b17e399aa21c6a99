SELECT version, created_at, action, inputs_hash <> lag(inputs_hash) OVER earlier AS has_other_inputs,
    configuration_hash <> lag(configuration_hash) OVER earlier AS has_other_settings,
    method_hash <> lag(method_hash) OVER earlier AS has_other_method
FROM versions
WINDOW earlier AS (ORDER BY version)
ORDER BY version DESC
LIMIT 500
