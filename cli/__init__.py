"""The fmd command."""
