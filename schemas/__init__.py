"""What valid data is: configuration models, record layouts, row and batch checks."""
