title: Seasonal totals
method: >-
  Each total is the integral of its series from its start to its end, with negative fluxes kept.
  {% set regression = budget.method == "period_regression" or (ec and soil and budget.method in (none, "wfps_regression")) %}
  {% if budget.method == "ensemble" %}
  Gaps in series measured at least daily were filled by an ensemble of interpolation, a smoother in time, ridge
  regressions and extremely randomised trees on {{ budget.drivers | join(", ") }} and their recent history, weighed by
  blocked cross-validation on each series.
  {% elif budget.method == "wfps_regression" %}
  In months {{ budget.wfps.months | join(", ") }}, the daily {{ budget.wfps.statistic }} flux was regressed on water-filled
  pore space for each {{ budget.wfps.group_by | join(" and ") }}, and the daily predictions were summed. Months
  {{ budget.wfps.thaw_months | join(", ") }} were integrated by trapezoids, and no others were counted (Corre 1997).
  {% endif %}
  {% if regression %}
  Gaps in {{ "eddy-covariance" if ec else "the ready-made" }} fluxes were filled by the regression on soil water (W, m³/m³)
  and temperature (T, °C) with the lowest BIC, for day and night apart in each of {{ budget.periods | length + 1 }}
  period(s) (Huang et al. 2014).
  {% endif %}
  {{ "Other series" if regression or budget.method in ("ensemble", "wfps_regression") else "Series" }} were interpolated
  linearly. The 95 % intervals carry the error of measurement and that of filling, which for dense series was resampled
  from the errors made on hidden blocks, and for sparse ones simulated from an autocorrelated, skewed process fitted to
  the samples.{% if ec %} For eddy covariance they also carry the u* threshold.{% endif %}
  CO₂ equivalents use the 100-year warming potential of the IPCC's {{ budget.warming_potential | upper }}.
references:
  Corre 1997: >-
    Corre, M. D. (1997). Landscape- and regional-scale quantification of nitrous oxide emission from a subhumid
    transitional grassland-forest region. PhD thesis, University of Saskatchewan.
  Huang et al. 2014: >-
    Huang, H., Wang, J., Hui, D., Miller, D. R., Bhattarai, S., Dennis, S., Smart, D., Sammis, T. and Reddy, K. C. (2014).
    Nitrous oxide emissions from a commercial cornfield (Zea mays) measured using the eddy covariance technique.
    Atmospheric Chemistry and Physics 14, 12839–12854.
screened:
  budget/totals: totals
shown:
  budget/totals: [season, source, plot, method, total_kgN_ha, measured_share, n_measured, n_filled, total_kgCO2e_ha, "yield_scaled_gN_t?"]
  budget/treatments: [season, source, experiment, treatment, n_plots, mean_kgN_ha, low_kgN_ha, high_kgN_ha, with_filling_low_kgN_ha, with_filling_high_kgN_ha, flags]
  budget/differences: [season, source, experiment, treatment, less, test, difference_kgN_ha, low_kgN_ha, high_kgN_ha, p]
  budget/common_dates: [season, plots, source, n_plots, start, end, total_kgN_ha]
  budget/sensitivity: [season, source, plot, choice, option, total_kgN_ha, change_pct]
  budget/skill: [season, source, plot, method, hidden, block_days, n, r2, rmse_ugN_m2_h, bias_pct]
  budget/missed_events: [season, source, plot, date, event, next_measured_days]
  budget/regressions: [season, plot, period_start, period_end, part, form, equation, r2, n_measured, n_filled]
  budget/weights: [season, source, plot, within_h, daily_means, smoother, smoother_and_drivers, log_smoother_and_drivers, smoother_and_trees, trees]
  budget/wfps_totals: [season, plot, group, statistic, stands_for, regression_days, regression_kgN_ha, thaw_kgN_ha, total_kgN_ha]
  budget/wfps_regressions: [group, statistic, form, equation, r2, n]
  budget/wfps_agreement: [plot, quantity, n, r, p]
  budget/scenarios: [plot, group, statistic, scenario, mean_kgN_ha, se_kgN_ha]
flags:
  too_few_dates: There are fewer than two dates to integrate between.
  long_gap: The longest gap between measurements exceeds budget.max_gap_days.
  fertilisation_not_followed: No measurement came within budget.after_fertilising_days of a dose, so a peak may be missing.
  heavy_rain_not_followed: No measurement came within budget.after_rain_days of a heavy rain, so a peak may be missing.
  too_sparse_for_ensemble: The ensemble needs 30 fluxes, at least one a day. The series was interpolated.
  driver_out_of_range: The driver lies beyond the regression's data, and was held at their edge. On a total, on over a tenth of its days.
  day_and_night_pooled: Day or night had too few measurements, so both were fitted together.
  interpolated: The gap had no drivers or no regression, and was interpolated in time.
  not_filled: The gap lies before the first or after the last measurement.
  outside_seasons: The row is in no season.
  not_counted: The measurement is not summed. In the regression's months the predictions are, and other months only in the thaw.
  months_not_counted: Some days between start and end are neither in the regression's months nor between samples of the thaw.
  record_differs: The curve was fitted to measured pore space and summed over a record that gives over 10 % more or less.
  typical_point: The total is made from medians. It stands for a typical point, and understates the area's.
  no_replicates: An interval needs two plots of each treatment.
  unequal_spans: The plots' totals cover spans that differ by more than a tenth.
