water_not_corrected:
  severity: note
  meaning: A plot's modelled water has no measurements to be corrected by.
  remedy: Add measurements for it.

weather_lacking:
  severity: warning
  meaning: A rain that is missing from the record leaves the modelled soil too dry.
  remedy: Fill those days from a station nearby.
