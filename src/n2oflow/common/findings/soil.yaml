water_not_corrected:
  severity: note
  meaning: A plot's modelled water has no measurements to be corrected by.
  remedy: Add measurements for it.

weather_lacking:
  severity: warning
  meaning: A rain that is missing from the record leaves the modelled soil too dry.
  remedy: Fill those days from a station nearby.

ice_unknown:
  severity: warning
  meaning: A probe sees only liquid water, and without a thawed reading the ice cannot be worked out.
  remedy: Add the last readings before the frost to soil.water. If its water includes the ice, the numbers stand.

soil_depths_in_mm:
  severity: warning
  meaning: Depths in mm that are read as cm give every port the soil of the top layer.
  remedy: "If they are in mm, give each column of depth its unit, as in columns: {top_cm: {unit: mm}, bottom_cm: {unit: mm}}."

soil_plot_respelt:
  severity: note
  meaning: A record of the soil spells its plot with another case, other punctuation or leading zeros.
  remedy: Spell it as the samples do. Chambers and totals take only the same spelling.

soil_record_unused:
  severity: warning
  meaning: A record of the soil may be meant for a plot that goes by another name.
  remedy: "Spell the plot as the samples do, or assign it with plots: {its name there: [the plot]}. A record of a plot that was not sampled is not told of once that plot is in the table of plots."

weather_rows_unread:
  severity: warning
  meaning: A day that is left out has no rain, which leaves modelled soil too dry and hides a peak from the totals' checks.
  remedy: Put each value of those rows under its heading.
