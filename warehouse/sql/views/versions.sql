SELECT * FROM store.versions
