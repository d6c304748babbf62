"""Results on disk: NetCDF, CSV, atomic writes and provenance. Private."""
