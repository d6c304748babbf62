title: Gas chromatograph
method: For each run and gas, concentration is regressed on peak area over the run's standards.
screened:
  gc/calibration: GC curves
  gc/vials: GC peaks
shown:
  gc/calibration: [run, gas, n_standards, lowest_ppm, highest_ppm, intercept_ppm, slope_per_area_ppm, r2, flags]
flags:
  too_few_standards: The run has fewer than two levels of standards.
  two_standards: A line through two standards always has r² = 1, so the curve is unchecked.
  poor_calibration: The run's curve has an r² below gc.min_r2, or falls.
  no_peak: The area is missing or zero.
  above_standards: A concentration is above the run's highest standard, and rests on extrapolation.
  below_standards: A concentration is below the run's lowest standard, and rests on extrapolation.
  vial_missing: A vial on the sheet is in no GC run.
  vial_doubled: A vial's name stands for more than one injection or sample, so its value is not used.
  vial_rejected: The GC stage rejected a vial.
