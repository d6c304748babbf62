closure_empty:
  severity: warning
  meaning: None of a closure's samples can be used, so it has no flux.
  remedy: See rejected_by in chamber/samples.csv. For an analyser, check the closure's time against its clock.

closures_pooled:
  severity: warning
  meaning: Several closures seem to share one name, and are fitted as one.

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
