no_spectral_correction:
  severity: warning
  meaning: Without the heights, what the instruments miss of small eddies cannot be put back.
  remedy: Set ec.measurement_height_m and ec.canopy_height_m.

cut_off_uncertain:
  severity: note
  meaning: Few periods have a flux that is large enough to show the analyser's response.
  remedy: If the cut-off is known, give it under ec.ibrom.

cut_off_not_found:
  severity: warning
  meaning: The analyser's response could not be measured, so a correction from theory is used. It is often too small.

no_tube:
  severity: warning
  meaning: A tube damps small eddies. Where it is not described, fluxes are too low.

records_far_apart:
  severity: warning
  meaning: The raw files have a long stretch with no records at all.

sample_rate_differs:
  severity: warning
  meaning: The files do not have as many rows as the stated rate gives.

raw_rows_irregular:
  severity: note
  meaning: Some raw rows have times that are out of order or repeated.

no_rain_record:
  severity: note
  meaning: Periods with rain cannot be told from the others.
  remedy: Add rain_mm to weather.

rain_by_the_day:
  severity: note
  meaning: A daily sum does not say in which periods it rained.
  remedy: Give rain by the hour or half-hour.

no_quality_flags:
  severity: warning
  meaning: A filter that was asked for could not be applied.

no_n2o_flux:
  severity: warning
  meaning: The tower's files gave no N2O.

lag_on_edge:
  severity: warning
  meaning: A lag outside its window gives a flux that is too small.

lag_not_found:
  severity: warning
  meaning: The fluxes rest on the stated lag, which the data do not confirm.

no_planar_fit:
  severity: note
  meaning: A plane needs winds from several sides.
  remedy: None.

air_taken_as_dry:
  severity: note
  meaning: The density of dry air needs the water vapour.
  remedy: Give h2o_mmol_mol.

ustar_from_n2o:
  severity: note
  meaning: The threshold of turbulence is best found in the steady flux of CO2 at night.
  remedy: Give co2_ppm, or set ec.ustar_threshold_m_s.

ustar_unclear:
  severity: warning
  meaning: The data do not show below which turbulence fluxes are too low.
