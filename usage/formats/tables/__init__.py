"""Tables of readings in any layout: CSV, TSV and xlsx."""
