title: Response to nitrogen
method: >-
  {% if response.emissions or (budget and plots) %}
  Each emission factor (EF) is the emission above the zero-N control, in percent of the N applied, after replicates were
  averaged. {% if budget and plots %}For the study's own plots, its interval carries their spread and the error of
  sampling in time that they share. Default factors are those of the IPCC (2019). {% endif %}Where there were two more rates, EF = EF0 + ΔEF·N was fitted by least squares (Shcherbak 2013). Site-years
  whose fertilised rates spanned less than {{ (100 * response.min_rate_spread) | round | int }} % of the highest were not pooled.
  {% if response.largest_outliers is none %}Values of ΔEF more than {{ "%g" % response.outlier_sd }} standard deviations from the mean
  {% else %}The {{ response.largest_outliers }} largest absolute values of ΔEF{% endif %} were set aside. Means and medians were
  bootstrapped by resampling {{ "whole studies" if response.resample == "studies" else "site-years" }}
  {{ "{:,}".format(response.draws) }} times, with expanded percentile intervals for means. Groups were compared by
  bootstrap and by Welch's t-test, with the false discovery rate controlled (Benjamini and Hochberg 1995). Responses with
  four or more rates were given the classes of Kim et al. (2013) by their adjusted r². The mean quadratic model leaves
  out {{ "N-fixing crops and bare soil, where the table names them" if response.mean_model_without is none else "the site-years named in the settings" }}.
  It is compared with the IPCC's 1 %, with Bouwman (1994) and with Hoben et al. (2011).
  {% endif %}
  {% if response.bouwman %}
  The regression and the factors of Bouwman (1994) were recomputed from his appendix.
  {% endif %}
  {% if response.boundary_lines %}
  Fluxes were classed as low, medium (16–160 g N₂O/ha/d) or high by the boundary lines of Wang and Dalal, as published
  and refitted. The refit was scored by five-fold cross-validation.
  {% endif %}
placed:
  treatments: [response/emission_factors, response/mean_factors]
titles:
  response/site_years: Each site-year's response to N
  response/applications: The emission factor of each application
  response/groups: ΔEF by group
  response/savings: What a cut in the N rate saves
references:
  Shcherbak 2013: >-
    Shcherbak, I. (2013). Production and movement of N2O in the full soil profile. PhD dissertation, Michigan State
    University.
  Benjamini and Hochberg 1995: >-
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful approach to
    multiple testing. Journal of the Royal Statistical Society B 57, 289–300.
  Bouwman 1994: >-
    Bouwman, A. F. (1994). Method to estimate direct nitrous oxide emissions from agricultural soils. Report 773004004,
    National Institute of Public Health and Environmental Protection, Bilthoven.
  Hoben et al. 2011: >-
    Hoben, J. P., Gehl, R. J., Millar, N., Grace, P. R. and Robertson, G. P. (2011). Nonlinear nitrous oxide (N2O)
    response to nitrogen fertilizer in on-farm corn crops of the US Midwest. Global Change Biology 17, 1140–1152.
  IPCC 2019: >-
    IPCC (2019). 2019 Refinement to the 2006 IPCC Guidelines for National Greenhouse Gas Inventories, volume 4,
    chapter 11.
  Kim et al. 2013: >-
    Kim, D.-G., Hernandez-Ramirez, G. and Giltrap, D. (2013). Linear and nonlinear dependency of direct nitrous oxide
    emissions on fertilizer nitrogen input: a meta-analysis. Agriculture, Ecosystems and Environment 168, 53–65.
  Wang and Dalal: >-
    Wang, W. and Dalal, R. Assessment of the boundary line approach for predicting N2O emission ranges from Australian
    agricultural soils. Department of Environment and Resource Management, Queensland.
headlines:
  response/emission_factors:
    title: Emission factors, in percent of the N applied, with 95 % intervals
    columns: [site_year, treatment, n_rate_kgN_ha, n, ef_pct, ef_low_pct, ef_high_pct, ipcc_ef_pct, flags]
    at_most: 12
  response/mean_factors:
    title: Mean emission factors over seasons and sites, with 95 % intervals
    columns: [source, experiment, site, treatment, n_site_years, ef_pct, ef_low_pct, ef_high_pct, ipcc_ef_pct]
    at_most: 12
  response/summary:
    title: ΔEF, in percentage points of emission factor per kg N/ha, with the 95 % interval of the mean
    columns: [site_years, n, mean_pct_per_kgN, mean_low_pct_per_kgN, mean_high_pct_per_kgN, median_pct_per_kgN, flags]
  response/boundary_scores:
    title: Boundary lines, scored on rows that they were not fitted to
    columns: [land_use, model, n, accuracy_pct, balanced_accuracy_pct, kappa]
screened:
  response/site_years: site-years for ΔEF
  response/emission_factors: fertilised treatments
  response/predictions: emissions
  response/boundary_ranges: rows for the boundary lines
shown:
  response/site_years: [site_year, n_rates, ef0_pct, delta_ef_pct_per_kgN, delta_ef_low_pct_per_kgN, delta_ef_high_pct_per_kgN, mean_ef_pct, shape, accepted, flags]
  response/emission_factors: [site_year, treatment, n_rate_kgN_ha, n, ef_pct, ef_low_pct, ef_high_pct, between_plots_low_pct, between_plots_high_pct, interval_from, climate, n_form, ipcc_ef_pct, ipcc_low_pct, ipcc_high_pct, accepted, flags]
  response/mean_factors: [source, experiment, site, treatment, n_sites, n_site_years, n_rate_kgN_ha, ef_pct, ef_low_pct, ef_high_pct, ipcc_ef_pct, ipcc_low_pct, ipcc_high_pct, flags]
  response/applications: [site_year, treatment, date, end, n_rate_kgN_ha, n, ef_pct, ef_low_pct, ef_high_pct, flags]
  response/summary: [site_years, n, n_positive, mean_pct_per_kgN, mean_se_pct_per_kgN, median_pct_per_kgN, median_low_pct_per_kgN, median_high_pct_per_kgN, p_t, ks_p, lilliefors_p]
  response/groups: [outliers, factor, level, n, mean_pct_per_kgN, mean_se_pct_per_kgN, median_pct_per_kgN, median_se_pct_per_kgN, p_normal, p_t, letters, flags]
  response/contrasts: [outliers, factor, level, less, difference_pct_per_kgN, p_bootstrap, p_t, q_bootstrap, q_t, flags]
  response/associations: [factor, level, other_factor, other_level, n, phi, p]
  response/shapes: [shape, n]
  response/mean_model: [outliers, n, ef0_pct, ef0_low_pct, ef0_high_pct, delta_ef_pct_per_kgN, delta_ef_low_pct_per_kgN, delta_ef_high_pct_per_kgN]
  response/savings: [model, from_kgN_ha, to_kgN_ha, saving_kgN_ha, low_kgN_ha, high_kgN_ha, flags]
  response/predictions: [site_year, plot, n_rate_kgN_ha, duration_days, emission_kgN_ha, ipcc_tier_1_kgN_ha, bouwman_kgN_ha, hoben_exponential_kgN_ha, hoben_quadratic_kgN_ha, upland_grain_kgN_ha, mean_quadratic_kgN_ha]
  response/bouwman_regressions: [points, n, background_kgN_ha, ef_pct, r2]
  response/bouwman_fertilisers: [fertiliser, n, mean_pct, sd_pct, printed_n, printed_mean_pct, eichner_n, eichner_mean_pct]
  response/bouwman_periods: [longer_than_days, n, mean_pct, sd_pct]
  response/bouwman_global: [part, emission_TgN]
  response/boundary_lines: [land_use, model, min_mineral_n_mg_kg, min_temp_c, slope, lower, upper]
  response/boundary_confusion: [land_use, model, observed, predicted_low, predicted_medium, predicted_high]
flags:
  no_rate: The row has no N rate.
  no_emission: The row has no emission.
  no_control: The site-year has no emission at an N rate of zero.
  too_few_rates: ΔEF needs two N rates besides the control.
  rates_too_close: The fertilised rates span less than response.min_rate_spread of the highest, so their slope is mostly noise.
  mixed_treatments: Several treatments at one N rate were averaged. If they are not replicates, set response.within.
  unlike_rows: The rows differ in site, year, crop, fertiliser or the like, yet were taken as one trial.
  no_interval: There are neither replicates nor a standard error.
  not_pooled: The means are taken over one source of emissions, and this is another.
  seasons_overlap: The season shares its days with a longer one, which stands for it in the means over site-years.
  ef_outlier: ΔEF is an outlier by the stated rule. Results are given with and without it.
  not_in_mean_model: An N-fixing crop, bare soil, or named in response.mean_model_without.
  small_group: There are fewer than 10 to resample, so the bootstrap's standard errors and p-values are too small. The intervals of means and the t-tests allow for that.
  beyond_the_rates: No site-year of the model had so high an N rate.
  not_a_year: The emission does not cover a year, as the IPCC's and Bouwman's models do.
  span_unknown: The table does not say how many days the emission covers.
  driver_missing: Mineral N, temperature or pore space is missing.
  not_scored: There is no flux to compare the prediction with.
