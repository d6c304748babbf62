curve_rejected:
  severity: warning
  meaning: A run's standards do not give a usable curve, so none of its vials has a concentration.
  remedy: Look at gc/review.html. Exclude a bad standard in gc.overrides, or choose another gc.curve.

export_calibration:
  severity: note
  meaning: The instrument's own concentrations are used. n2oflow cannot check the curve behind them.
  remedy: To calibrate here, name the standards' table in gc.standards.

standards_of_no_run:
  severity: warning
  meaning: The table of standards names a run that is not among the exports, so those values are not used.
  remedy: Correct the run's name.

standard_unused:
  severity: note
  meaning: No vial is named after one of the standards.
  remedy: If it was injected, spell its name as the export does.

injections_reprocessed:
  severity: note
  meaning: An export lists injections again, as it does after reprocessing.
  remedy: "None: the earlier listings stay in gc/vials.csv, rejected."

role_unused:
  severity: warning
  meaning: No vial has a name that is given for checks or air, so the drift or the precision is not taken from them.
  remedy: Spell the name as the export does.

vial_unmatched:
  severity: warning
  meaning: A sample has no vial in the GC's runs, or more than one, or shares one. It is rejected.
  remedy: Correct the vial's name on the sheet or with gc.rename. Exclude a doubled injection in gc.overrides.

vial_on_no_sheet:
  severity: note
  meaning: An injection is no standard, check, blank or sample of any sheet.
  remedy: If it is a sample, add it to its sheet.

curve_misreads:
  severity: warning
  meaning: Where the samples lie, the curve's slope is over 10 % from that between its own standards. An ECD bends, and r² does not show it.
  remedy: Look at gc/review.html. Check those standards' values, exclude a bad injection in gc.overrides, or leave out standards far above the samples.

response_stepped:
  severity: warning
  meaning: The response changed by over 10 % from one check to the next. The vials on both sides are corrected, and those between only roughly.
  remedy: Look at the vials between in gc/review.html, and exclude them in gc.overrides. If one check is a bad injection, exclude that.

drift_not_corrected:
  severity: warning
  meaning: The standards show a drift of over 10 % that no checks have corrected.
  remedy: "Let the standards serve as checks: name them in gc.checks, with gc.drift as linear."

drift_corrected:
  severity: note
  meaning: The response changed by over 10 % during the run, and the checks have corrected it.
  remedy: None.

run_unsteady:
  severity: warning
  meaning: Injections of the same gas differ by over 10 %, so the samples' may too.
  remedy: Look at gc/review.html. Exclude bad injections in gc.overrides, or run the vials again.

far_above_standards:
  severity: warning
  meaning: A vial has over twice the highest standard. A detector that bends reads it too low, and nothing in the run shows by how much.
  remedy: Add a higher standard, or dilute such vials. If the detector is known to be linear there, mark this as seen.

peak_missing:
  severity: note
  meaning: An injection has no peak of N2O, so its sample is rejected.
  remedy: If the peak is in the chromatogram, integrate it and export again.

gas_not_calibrated:
  severity: note
  meaning: The exports have peaks of a gas that has no standards.
  remedy: To use them, add that gas's column to gc.standards.

standards_on_sheet:
  severity: note
  meaning: A sheet of samples also lists the standards. Those rows are passed over.
  remedy: None.

export_rows_unread:
  severity: warning
  meaning: Rows of an export hold numbers, but are not laid out as its injections are.
  remedy: If they are injections, fill in their names as in the other rows. If not, delete them in a copy.
