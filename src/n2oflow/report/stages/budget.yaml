title: Seasonal totals
method: >-
  A total is the integral of its series from start to end, and covers no time outside them. Gaps are filled by straight
  lines, or by the regression on soil water (W, m³/m³) and temperature (T, °C) that has the lowest BIC in each period,
  day and night apart (Huang et al. 2014).
screened:
  budget/totals: totals
shown:
  budget/regressions: [season, plot, period_start, period_end, part, form, equation, r2, n_measured, n_filled]
flags:
  too_few_dates: There are fewer than two dates to integrate between.
  long_gap: The longest gap between measurements exceeds budget.max_gap_days.
  driver_out_of_range: The gap's driver lies beyond the regression's data, and was held at their edge.
  day_and_night_pooled: Day or night had too few measurements, so both were fitted together.
  interpolated: The gap had no drivers or no regression, and was interpolated in time.
  not_filled: The gap lies before the first or after the last measurement.
  outside_seasons: The row is in no season.
