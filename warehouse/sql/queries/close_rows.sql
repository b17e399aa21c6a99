UPDATE store.{table} AS stored
SET valid_to = $version
WHERE valid_to IS NULL AND list_contains($scope, {scope}) AND NOT EXISTS (SELECT 1 FROM incoming WHERE {same})
