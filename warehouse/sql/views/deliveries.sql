SELECT * EXCLUDE (target_key, target_number) FROM store.outbox
