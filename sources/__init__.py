"""Where logs are kept, and their bytes as text cells with row numbers."""
