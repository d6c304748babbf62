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
  remedy: Check ec.lag.nominal_s against the tube's travel time.

no_planar_fit:
  severity: note
  meaning: A plane needs winds from several sides.
  remedy: The column rotation in ec/fluxes.csv says which each period had.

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

lag_outside_window:
  severity: warning
  meaning: Clear peaks show a lag that the settings do not allow for. Weak fluxes near its start and end may be too small.

lag_steps:
  severity: note
  meaning: The lag changed at once, as when a clock is set or a tube is changed.
  remedy: If the tube, pump or analyser changed, add that date under ec.changes, so that the damping is fitted anew.

lag_drifts:
  severity: note
  meaning: The lag moves slowly, as with a clock that drifts or a filter that clogs.
  remedy: See the figure of the tower's health.

lag_lost:
  severity: warning
  meaning: The gas and the wind seem not to be from the same time, as after a change to summer time.
  remedy: Compare the clocks, and set analyser_clock_ahead_s under ec or ec.changes.

analyser_slow:
  severity: note
  meaning: An analyser that is slower than the anemometer misses small eddies. It is a warning at 3 Hz or less.
  remedy: Record it faster. If the loss is known, give it under ec.ibrom.

instrument_warns:
  severity: note
  meaning: >-
    Samples that an instrument marks as bad count as missing. It is a warning if that costs a day, or 5 % of the periods.
  remedy: >-
    In sonic_flag and analyser_flag, only 0 is good. Map a CSAT3's whole word as csat3_diagnostic, and Gill's status as
    gill_diagnostic.

calibration_gas:
  severity: note
  meaning: The analyser had a standard gas. It is a warning if that costs a day, or 5 % of the periods.
  remedy: In calibration_flag, 0 must stand for air from the inlet.

instrument_frozen:
  severity: note
  meaning: An instrument hung, and its last value was logged. It is a warning if that costs a day, or 5 % of the periods.
  remedy: Look at the raw files of those times.

samples_not_air:
  severity: note
  meaning: The values cannot be those of open air. It is a warning if that costs a day, or 5 % of the periods.
  remedy: If the analyser was calibrated then, give its valve as calibration_flag.

signal_jumps:
  severity: note
  meaning: >-
    A change is far larger than the turbulence on both its sides. It is a warning if that costs a day, or 5 % of the
    periods.
  remedy: If the analyser was calibrated then, give its valve as calibration_flag.

pump_faulty:
  severity: note
  meaning: Too little air reached the analyser. It is a warning if that costs a day, or 5 % of the periods.
  remedy: Check the pump and the filters. The figure of the tower's health shows the flow.

signal_poor:
  severity: note
  meaning: A signal cannot show the turbulence. It is a warning if that costs a day, or 5 % of the periods.
  remedy: Check the instrument, and the range and digits with which it is logged.

air_impossible:
  severity: warning
  meaning: For a day or more the air is not as it can be. A unit or a calibration is wrong, and the fluxes with it.

wind_axes_wrong:
  severity: warning
  meaning: The anemometer's axes are not as they are taken to be.
  remedy: >-
    If w is logged downward, set ec.anemometer: {reversed_axes: [w]}. If the anemometer hangs upside down, reverse [v, w].

w_boosted:
  severity: note
  meaning: A WindMaster with firmware 2329 before 700 reads w 1.166 times too low upward, and 1.289 times downward.
  remedy: "If the files were corrected already, set ec.anemometer: {w_reads_low: false}."

firmware_unknown:
  severity: warning
  meaning: A WindMaster with firmware 2329 before 700 reads w too low, and the files do not say which it had.
  remedy: "Look it up, and set ec.anemometer: {w_reads_low: true}, or false."

density_with_tube:
  severity: warning
  meaning: The density correction of an open path is wrong for a gas that has passed a tube.

fluxes_identical:
  severity: warning
  meaning: A cell was filled down, a stretch was copied, or a program hung.
  remedy: Put the measured values in their place, or leave them out.

flux_outlying:
  severity: note
  meaning: A flux is far from its neighbours, as a true burst may be. It is a warning if one moves the sum by over 2 %.
  remedy: Look at those periods. They have the flag outlier.

quality_scale_assumed:
  severity: note
  meaning: EddyPro has three scales of quality flags, and does not write which it used.
  remedy: State it as ec.quality_scale, which is 0-2, 1-5 or 1-9.

no_storage:
  severity: warning
  meaning: Storage was asked for, and could not be computed.
  remedy: It needs the measurement height and consecutive periods, or the column n2o_strg in EddyPro's output.
