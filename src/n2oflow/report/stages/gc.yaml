title: Gas chromatograph
method: >-
  {% if gc.checks and gc.drift != "none" %}Peak areas were corrected for drift by
  {{ "a line through" if gc.drift == "linear" else "interpolation between" }} the check standards of each run.{% endif %}
  {% if gc.standards %}For each run and gas,{% if gc.alternating_columns %} and each N2O column,{% endif %}
  concentration was regressed on peak area over the run's standards, with a {{ gc.curve }}
  curve{% for gas, curve in gc.curve_by_gas.items() %} ({{ curve }} for {{ gas }}){% endfor %}{% if gc.weights != "equal" %}
  weighted by {{ "1/ppm" if gc.weights == "inverse" else "1/ppm²" }}{% endif %}.
  {% else %}The standards that the exports state were used, or else the exports' own concentrations.{% endif %}
  Curves with r² below {{ gc.min_r2 }} were rejected. Blanks were not subtracted. Every run's curve, residuals and drift
  are drawn in gc/review.html.
screened:
  gc/calibration: GC curves
  gc/vials: GC peaks
shown:
  gc/calibration: [run, gas, column, range, curve, n_standards, r2, precision_pct, detection_limit_ppm, drift_pct, accepted, flags]
  gc/overrides: [vial, run, gas, action, reason, n_peaks]
flags:
  too_few_standards: The run has fewer levels of standards than the curve has parameters.
  unchecked_curve: The curve has as many parameters as standards, so its r² is 1 whatever they read.
  poor_calibration: The run's curve has an r² below gc.min_r2, or falls.
  export_calibration: There are no standards, so the concentration is the export's own.
  large_drift: The detector's response changed by more than 10 % during the run. It was corrected.
  poor_precision: Replicates scatter by more than 5 %, which raises the detection limit of the fluxes.
  stray_check: A check standard is more than 25 % from the others, its neighbours too, and is not used for drift or precision.
  no_peak: The area is missing, zero or negative, or is marked as no peak.
  several_peaks: Several peaks of the injection have the gas's name. The largest is used.
  reprocessed: The export lists this injection again further down, and the last listing is used.
  blank: A blank, or a standard of zero. It is not subtracted from anything.
  blank_has_peak: A blank reads above the detection limit, which suggests carry-over or a leak.
  above_standards: A concentration is above the run's highest standard, and rests on extrapolation.
  below_standards: A concentration is below the run's lowest standard, and rests on extrapolation.
  below_gc_limit: A concentration is below three times the scatter of the standards about their curve.
  beyond_curve: The area is past the turning point of a quadratic curve.
  vial_missing: A vial on the sheet is in no GC run.
  vial_doubled: A vial's name stands for more than one injection or sample, so its value is not used.
  vial_rejected: The GC stage rejected a vial.
  curve_misreads: Where the samples lie, the curve's slope is over 10 % from that between its own standards.
  response_stepped: The vial was injected between two checks that differ by a step of over 10 %.
  drift_not_corrected: The standards after the samples differ by over 10 % from those before them.
