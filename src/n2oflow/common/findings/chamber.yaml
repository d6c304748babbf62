closure_empty:
  severity: warning
  meaning: None of a closure's samples can be used, so it has no flux.
  remedy: See rejected_by in chamber/samples.csv. For an analyser, check the closure's time against its clock.

closures_pooled:
  severity: warning
  meaning: Several closures seem to share one name, and are fitted as one.
  remedy: If these are several closures, tell them apart by date or plot.

no_chamber_size:
  severity: warning
  meaning: A flux is a slope times the chamber's height, which is not known.
  remedy: Fill in volume_l and area_m2, or height_cm.

no_time_zero:
  severity: note
  meaning: A closure has no first sample of its own, and no ambient air to stand in for it.
  remedy: Add that day's air to chamber.ambient.

closures_overlap:
  severity: warning
  meaning: One analyser cannot measure two chambers at once.
  remedy: Correct start, end or length_s.

clock_set_back:
  severity: warning
  meaning: The analyser's clock went back during a closure, so nothing says when each reading was taken.

vial_without_row:
  severity: warning
  meaning: A vial's name fits the pattern, but its closure is on no sheet, and so has no flux.
  remedy: Add the closure to the sheet.

analyser_rows_garbled:
  severity: note
  meaning: Rows of an analyser's record are cut short, as the last one often is. They are not read.
  remedy: "None, unless they are many: then copy the file again."

observation_empty:
  severity: note
  meaning: The smart chamber began an observation, and stored no readings of it.
  remedy: None.

start_not_ambient:
  severity: warning
  meaning: A chamber is closed on ambient air. If its start reads otherwise, the unit or the calibration is wrong, and the flux is wrong by the same factor.

odd_height:
  severity: warning
  meaning: A flux is proportional to the chamber's height. This one is not that of a chamber, or is unlike those of its day and its plot.
  remedy: Correct height_cm, or volume_l and area_m2. If a whole column is in another unit, state that under columns.

odd_time:
  severity: warning
  meaning: A flux is inversely proportional to the time. Vials are not drawn seconds apart, nor days, and a closure lasts about as long as its fellows.

odd_temperature:
  severity: warning
  meaning: The air is hotter than a chamber gets, or far from that of the day's other closures. Each 3 °C move a flux by 1 %.
  remedy: Correct air_temp_c. Is it in °F?

no_lid_volume:
  severity: warning
  meaning: The smart chamber was set up without its own volume, which is 4,244 cm³ for the 8200-01S.
  remedy: Correct ChamVolume and TotalVolume in a copy of the file, or give volume_l in chamber.closures.

sample_impossible:
  severity: note
  meaning: A vial holds far less of a gas than the air, as an underfilled one does, or far more than the others of its closure. It is a warning if the closure is over a tenth of its plot's total.
  remedy: Correct the value if it is mistyped.

outlier_left_out:
  severity: note
  meaning: One sample is off, and the others agree with each other and with the usual start. A curve is not allowed to bend through it. It is a warning if the closure is over a tenth of its plot's total.
  remedy: To use all the samples, give the closure the action keep in chamber.overrides.

flux_in_doubt:
  severity: warning
  meaning: A closure's samples scatter more than the campaign's do, and its flux depends on which of them are believed.

falls_from_above:
  severity: warning
  meaning: Uptake starts at the air's level. A fall from above it is more often a series of vials in reverse, or a chamber that was not aired.
  remedy: Check the order of its vials, or exclude it in chamber.overrides.

ebullition:
  severity: warning
  meaning: CH4 rises in a step, as when a bubble leaves flooded soil. Setting the chamber down may free bubbles, and a few closures sample them poorly. On dry soil it is more likely a wrong vial. It is a note once chamber.ch4.bubbles is set.
  remedy: Look at them in chamber/gas_review.html. Then set chamber.ch4.bubbles to count or leave_out, or exclude a wrong vial in chamber.overrides.

closure_short:
  severity: note
  meaning: A line through two samples cannot be checked, so the closure is rejected. It is a warning if the closure is over a tenth of its plot's total.
  remedy: See rejected_by in chamber/samples.csv.

closure_incomplete:
  severity: warning
  meaning: A closure has samples, but not all else that a flux needs. Totals skip it.
  remedy: Fill in or correct its rows, or those that are joined to them.

closure_scattered:
  severity: note
  meaning: A closure whose concentration varied, but along no line or curve, is rejected. It is a warning if the closure would be over a tenth of its plot's total, or if over a fifth are rejected.
  remedy: Look at them in chamber/review.html.

window_off:
  severity: warning
  meaning: The analyser's record rises at another time than the table of closures says. Level air in the window gives too small a flux.

window_trimmed:
  severity: note
  meaning: Part of a window is level air before the closing, or the fall after the opening.
  remedy: "None, unless it is so of most closures: then correct start, length_s or chamber.dead_band_s."

readings_left_out:
  severity: note
  meaning: Some readings are spikes, repeat one value, or share one time.
  remedy: None.

record_mostly_lost:
  severity: warning
  meaning: The flux rests on a small part of the closure, if there is one at all.
  remedy: Look at it in chamber/review.html. Correct its start, or exclude it in chamber.overrides.

clock_stepped:
  severity: warning
  meaning: The analyser's clock lost or gained time during a closure, which changes its slope.
  remedy: Correct those times in a copy of the record. If a spreadsheet has dropped their seconds, use the analyser's own file.

analyser_status:
  severity: note
  meaning: The analyser marks some of its own readings.
  remedy: If they are many, have the analyser looked at.

record_unused:
  severity: note
  meaning: One of the analyser's files holds no closure that is listed.
  remedy: If it should, add its closures to chamber.closures.

record_missing:
  severity: warning
  meaning: A closure is listed, but the analyser has no file of that name and day. It has no flux.
  remedy: Correct its record or date, or add the file.
