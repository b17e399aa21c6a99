SELECT * EXCLUDE (file_id, load_id) FROM {files}
