air_for_soil_temperature:
  severity: note
  meaning: The boundary lines were drawn for the soil's temperature.
  remedy: Give soil_temp_c.

boundary_lines_unskilled:
  severity: warning
  meaning: The boundary lines do not predict these emissions.
  remedy: Do not use their predictions for this site.

too_few_for_refit:
  severity: note
  meaning: There are too few data to test boundary lines of the site's own.

no_emission_factors:
  severity: warning
  meaning: There is nothing to compute an emission factor from.
  remedy: Give each plot its n_rate_kgN_ha, with 0 for the controls.

no_delta_ef:
  severity: note
  meaning: The change of the emission factor needs a control and two rates.
  remedy: None.

rates_too_close:
  severity: note
  meaning: A slope between rates that are nearly the same would be noise.
  remedy: None.

trials_pooled:
  severity: warning
  meaning: Rows that may be of different trials were taken as one.

grouping_unused:
  severity: note
  meaning: A column that was to make groups has one value only.
  remedy: None.

crops_left_out:
  severity: note
  meaning: The mean model is for crops that do not fix nitrogen.

exclusion_unused:
  severity: warning
  meaning: A value that was to be left out is in no row.
  remedy: Correct its spelling.

not_a_year:
  severity: note
  meaning: The published models give a year's emission, and are set beside one of another length.
  remedy: Bear that in mind when you compare them.

own_site_years_apart:
  severity: note
  meaning: The study's own site-years are not mixed into a table of published ones.
  remedy: Add them to response.emissions if they should be.

delta_ef_outlier:
  severity: note
  meaning: One site-year's change of the emission factor is far from the others'.
  remedy: Report both means.

coordinates_unread:
  severity: warning
  meaning: A trial whose place cannot be read is missing from the map.
  remedy: Write it as 52.85°N 6.91°W, or as 52.85, -6.91.

seasons_overlap:
  severity: note
  meaning: Seasons that share their fluxes are not independent site-years.
  remedy: None.
