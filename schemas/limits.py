"""Limits on one input file, far above real logs, so that a wrong file is refused before it fills memory."""

MAX_FILE_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 2 << 30
MAX_ARCHIVE_MEMBERS = 1_000
MAX_COLUMNS = 1_000
MAX_SHEET_CELLS = 100_000_000
MAX_CELL_CHARACTERS = 100_000
