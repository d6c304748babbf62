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
