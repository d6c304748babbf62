title: Chambers
method: >-
  Concentrations become masses by the ideal gas law. The flux is the least-squares slope over time, times the
  chamber's volume over its area.
screened:
  chamber/fluxes: chamber closures
  chamber/samples: chamber samples
shown:
  chamber/fluxes: [closure, plot, date, flux_ugN_m2_h, flux_se_ugN_m2_h, r2, n_samples, accepted, flags]
flags:
  low_r2: The line's r² is below chamber.min_r2.
  near_zero: r² is low because the concentration hardly changed. Dropping such fluxes would bias totals upward.
  too_few_samples: There are too few usable samples to check a fit (three for a closure, two for a pulse).
  repeated_time: Several samples have the same elapsed time.
  no_concentration: A sample has no concentration.
  no_time: A sample has no elapsed time.
  no_air_data: Air temperature or pressure is not known.
  air_from_site: The closure has no temperature or pressure of its own, so the weather's or the elevation's was used.
  no_chamber_size: The chamber's volume or area is missing.
  chamber_size_varies: The closure's rows give volumes or areas that differ by more than 1 %.
