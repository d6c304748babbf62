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
  {% if chamber or profile or budget.fluxes %}
  {% if budget.time_of_day == "q10" %}Fluxes of visits were corrected to the day's mean with a Q10 of {{ "%g" % budget.q10 }}.
  {% elif budget.time_of_day == "measured" %}Fluxes of visits were corrected to the day's mean by the daily cycle of a continuous record.
  {% endif %}
  For visits at one time of day, they carry its error, from the daily cycle of a continuous record or else as an assumed
  {{ "%g" % budget.time_of_day_error_pct }} %
  {%- if profile and profile.time_of_day_error_pct is not none %} ({{ "%g" % profile.time_of_day_error_pct }} % for profiles){% endif %}.
  {% endif %}
  {% if plots %}
  The {{ {"totals": "totals", "to_edges": "totals, cut at the seasons' edges,", "completed": "totals, with lost visits filled from other plots,"}[budget.compare] }}
  were analysed by linear mixed models, fitted by restricted maximum likelihood. Treatments, sites and seasons were fixed,
  and any blocks, main plots and plots measured in several seasons were random, with the tests of Kenward and Roger (1997).
  Marginal means were compared by {{ "Dunnett's" if design.comparisons == "dunnett" else "Tukey's" }} test at 5 %, on the
  {{ "logarithmic scale, unless a total was not positive or the plain scale fitted clearly better" if design.scale == "auto" else design.scale ~ " scale" }}.
  {% endif %}
  CO₂ equivalents use the 100-year warming potential of the IPCC's {{ budget.warming_potential | upper }}:
  {{ {"ar6": "273 for N₂O and 27.0", "ar5": "265 for N₂O and 28", "ar4": "298 for N₂O and 25"}[budget.warming_potential] }} for any CH₄.
  Any CO₂ is left out of them, as a dark chamber measures respiration and not a net balance.
placed:
  results: [gas_series, co2_equivalents*, budget/co2_equivalents, budget/gas_*]
  lead: [treatment_series]
  trials: [treatments*, treatment_series_*]
  treatments: [budget/anova, budget/comparisons, budget/power, budget/treatments, budget/differences]
  compared: [sensitivity, skill*, budget/common_dates, budget/sensitivity, budget/skill]
  totals: [totals*, series_*, cumulative*, budget/totals]
only_as_files: [totals*, series_*, cumulative*]
titles:
  budget/co2_equivalents: N2O and CH4 in CO2 equivalents. A dark chamber's CO2 is respiration, and is not counted
  budget/gas_anova: Analysis of variance of CH4, CO2 and CO2 equivalents
  budget/gas_comparisons: Each pair of treatments, for CH4, CO2 and CO2 equivalents
  budget/anova: Analysis of variance
  budget/comparisons: Each pair of treatments, with adjusted tests
  budget/power: The differences that the trial could find
  budget/treatments: Plain means, each with its own plots' spread
  budget/differences: Plain differences, each with its own test
  budget/reporting: What a paper should report
  budget/common_dates: Each source's total over the same days
  budget/sensitivity: Each total under each other choice
  budget/skill: Each filler's error on hidden measurements
  budget/missed_events: Doses and rains that no measurement followed
  budget/regressions: The regressions that fill gaps
  budget/weights: The weights of the ensemble
references:
  Corre 1997: >-
    Corre, M. D. (1997). Landscape- and regional-scale quantification of nitrous oxide emission from a subhumid
    transitional grassland-forest region. PhD thesis, University of Saskatchewan.
  Huang et al. 2014: >-
    Huang, H., Wang, J., Hui, D., Miller, D. R., Bhattarai, S., Dennis, S., Smart, D., Sammis, T. and Reddy, K. C. (2014).
    Nitrous oxide emissions from a commercial cornfield (Zea mays) measured using the eddy covariance technique.
    Atmospheric Chemistry and Physics 14, 12839–12854.
  Kenward and Roger 1997: >-
    Kenward, M. G. and Roger, J. H. (1997). Small sample inference for fixed effects from restricted maximum likelihood.
    Biometrics 53, 983–997.
headlines:
  budget/means:
    title: Means of treatments, with 95 % intervals. Those that share a letter do not differ. On the log scale, reductions are of geometric means
    columns: [season, source, experiment, site, level, n_plots, mean_kgN_ha, with_filling_low_kgN_ha, with_filling_high_kgN_ha, scale, letters, reduction_pct]
  budget/gas_means:
    title: Means of CH4 and CO2 in kg C/ha, and of N2O+CH4 in kg CO2e/ha. Uptake is negative. A dark chamber's CO2 is respiration, and is not in the sum
    columns: [season, source, gas, element, experiment, site, level, n_plots, mean_kg_ha, with_filling_low_kg_ha, with_filling_high_kg_ha, letters]
    at_most: 20
  budget/gases:
    title: Totals of CH4 and CO2 in kg C/ha, with 95 % intervals. Uptake is negative
    columns: [season, source, gas, plot, treatment, total_kg_ha, low_kg_ha, high_kg_ha, start, end, flags]
    without: {gas: N2O}
    at_most: 12
screened:
  budget/totals: totals
shown:
  budget/co2_equivalents: [season, source, plot, treatment, n2o_kgCO2e_ha, ch4_kgCO2e_ha, total_kgCO2e_ha, low_kgCO2e_ha, high_kgCO2e_ha, "total_kgCO2e_t?", warming_potential, flags]
  budget/gas_anova: [season, source, gas, experiment, site, term, scale, chosen, df_effect, df, f, p]
  budget/gas_comparisons: [season, source, gas, element, experiment, site, factor, level, less, difference_kg_ha, low_kg_ha, high_kg_ha, adjustment, scale, p_adjusted]
  budget/totals: [season, source, plot, "treatment?", "n_rate_kgN_ha?", total_kgN_ha, low_kgN_ha, high_kgN_ha, start, end, n_measured, longest_gap_days, total_kgCO2e_ha, "yield_scaled_gN_t?", method, accepted, flags]
  budget/anova: [season, source, experiment, site, term, scale, chosen, df_effect, df, f, p]
  budget/comparisons: [season, source, experiment, site, factor, level, less, difference_kgN_ha, low_kgN_ha, high_kgN_ha, ratio, low_ratio, high_ratio, adjustment, scale, p_adjusted]
  budget/power: [season, source, experiment, site, factor, n_plots, detectable_kgN_ha, detectable_pct, wanted_pct, replicates_needed]
  budget/treatments: [season, source, experiment, site, treatment, n_plots, mean_kgN_ha, low_kgN_ha, high_kgN_ha, with_filling_low_kgN_ha, with_filling_high_kgN_ha, flags]
  budget/differences: [season, source, experiment, site, treatment, less, test, difference_kgN_ha, low_kgN_ha, high_kgN_ha, with_filling_low_kgN_ha, with_filling_high_kgN_ha, p, p_adjusted]
  budget/reporting: [topic, item, given, value]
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
  visit_lost: The plot lacks a visit that others have, which would change its total by over 5 %, or was the first after its dose. Its interval is widened.
  part_of_season: The total covers under 90 % of its season's days.
  days_between_seasons: Over 5 % more was emitted between its outer visits and the edge of an adjoining season. See to_edges_kgN_ha.
  not_back_to_control: The fluxes were still well above the controls' when sampling ended.
  hour_corrected: The fluxes were corrected to the day's mean, by budget.time_of_day.
  collar_lost: The replicate has no total for one of its kinds of ground.
  block_missing: The treatment lacks a block that others have. Its marginal mean allows for that, and its plain mean does not.
  interaction: The mean is over sites, seasons or another factor with which the effect changes (p < 0.05).
  gas_missing: The plot has no total of N2O or none of CH4, so it has no sum of CO2 equivalents.
  gases_cover_other_days: The totals of N2O and CH4 that are added up cover spans that differ by more than a tenth.
