"""The case studies that `fmd demo` runs."""
