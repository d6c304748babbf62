title: Chambers
method: >-
  Concentrations were converted to mass by the ideal gas law.
  {% if chamber.analyser %}Analyser readings were taken as dry mole fractions of the chamber's dry air, and those in the
  dead band were left out.{% endif %}
  {% if chamber.automatic %}The readings of each automatic closure were taken as dry mole fractions, and fitted as
  {{ chamber.automatic[0].n_means }} means after a dead band. Time ran from the arrival of the rise at the analyser: where
  a port's delay was not stated, it was estimated for each week from the mean of its closures. Closures were rejected
  where the lid had not closed, the valve had stuck, or the record lacked their start or half their length.{% endif %}
  {% if chamber.ambient %}Closures with no sample at time zero took the day's ambient air.{% endif %}
  The flux is the chamber's volume over its area, times the initial rate of change
  {% if chamber.method == "kappa_max" %}chosen by the kappa.max rule (Hüppi et al. 2018): that of the HMR model (Pedersen
  et al. 2010) where its curvature κ was below the linear flux divided by the detection limit and the closure time,
  otherwise that of a robust (Huber) line, or with three samples of a plain line. The limit was
  {% if chamber.detection_limit_ugN_m2_h %}{{ "%g" % chamber.detection_limit_ugN_m2_h }} µg N/m²/h.{% else %}three times the
  least flux that a line tells from zero at 95 % confidence, given the precision of the samples.{% endif %}
  {% elif chamber.method == "linear" %}from a least-squares line.
  {% elif chamber.method == "forced_linear" %}from a least-squares line through the first sample (Corre 1997).
  {% elif chamber.method == "robust" %}from a robust (Huber) line, or with three samples a plain line.
  {% elif chamber.method == "hmr" %}from the HMR model (Pedersen et al. 2010), or from a line where that had no fit.
  {% else %}from the equation of Hutchinson and Mosier (1981), or from a line where the series did not level off.{% endif %}
  {% if chamber.method in ("kappa_max", "hmr") %}A sample that alone kept the others from following a line or curve was
  left out.{% endif %}
  {% if chamber.analyser %}Readings before the chamber's closing or after its opening, and spikes, were left out.{% endif %}
  Closures were rejected if neither line nor curve reached an r² of {{ chamber.min_r2 }}{% if chamber.keep_near_zero %},
  unless the samples' standard deviation was within {{ "%g" % chamber.flat_within_pct }} % of their mean{% endif %}{% if chamber.reject %},
  and if they were flagged {{ chamber.reject | join(" or ") }}{% endif %}. Fluxes below the detection limit were kept as
  measured. {% if chamber.overrides %}Exclusions and overrides are listed below with their reasons.{% endif %}
  Any CH4 and CO2 were fitted likewise, as masses of carbon, with a fall judged as a rise of its size.
  {% for name, own in (("CH4", chamber.ch4), ("CO2", chamber.co2)) %}
  {% if own.method %}For {{ name }} the method was {{ own.method }}.{% endif %}
  {% if own.dead_band_s is not none %}The dead band of {{ name }} was {{ "%g" % own.dead_band_s }} s.{% endif %}
  {% if own.end_s %}{{ name }} was fitted up to {{ "%g" % own.end_s }} s.{% endif %}
  {% endfor %}
  {% if chamber.end_s %}Otherwise, samples later than {{ "%g" % chamber.end_s }} s were left out.{% endif %}
  {% if chamber.ch4.bubbles %}Steps in CH4 were taken as bubbles, and {{ "counted" if chamber.ch4.bubbles == "count" else "left out" }}.{% endif %}
  {% if chamber.automatic %}A sample of the closures{% else %}Every closure{% endif %} is drawn with its fits and flags in chamber/review.html.
references:
  Hüppi et al. 2018: >-
    Hüppi, R., Felber, R., Krauss, M., Six, J., Leifeld, J. and Fuß, R. (2018). Restricting the nonlinearity parameter in
    soil greenhouse gas flux calculation for more reliable flux estimates. PLoS ONE 13, e0200876.
  Pedersen et al. 2010: >-
    Pedersen, A. R., Petersen, S. O. and Schelde, K. (2010). A comprehensive approach to soil-atmosphere trace-gas flux
    estimation with static chambers. European Journal of Soil Science 61, 888-902.
  Hutchinson and Mosier 1981: >-
    Hutchinson, G. L. and Mosier, A. R. (1981). Improved soil cover method for field measurement of nitrous oxide fluxes.
    Soil Science Society of America Journal 45, 311-316.
  Corre 1997: >-
    Corre, M. D. (1997). Landscape- and regional-scale quantification of nitrous oxide emission from a subhumid
    transitional grassland-forest region. PhD thesis, University of Saskatchewan.
screened:
  chamber/fluxes: chamber closures
  chamber/samples: chamber samples
  chamber/gas_fluxes: fluxes of CH4 and CO2
shown:
  chamber/overrides: [closure, vial, plot, date, elapsed_min, gas, action, value, reason, n_closures]
  chamber/fluxes: [closure, plot, date, flux_ugN_m2_h, flux_se_ugN_m2_h, method, flux_linear_ugN_m2_h, r2, accepted, flags]
  chamber/gas_fluxes: [gas, closure, plot, date, flux_ugC_m2_h, flux_se_ugC_m2_h, method, flux_linear_ugC_m2_h, r2, accepted, flags]
  chamber/ports: [port, plot, start, n_closures, n_accepted, delay_found_s, delay_s, washout_s, dead_band_s]
  chamber/curve_types: [group, curve_type, shape, n, median_exponential_ugN_m2_h, median_forced_linear_ugN_m2_h,
    n_significant, detectable_n, detectable_median_exponential_ugN_m2_h, detectable_median_forced_linear_ugN_m2_h,
    detectable_n_significant, detectable_p_mann_whitney]
flags:
  low_r2: Neither the line nor the curve reaches chamber.min_r2.
  near_zero: r² is low because the concentration hardly changed. Dropping such fluxes would bias totals upward.
  below_detection: The flux cannot be told from zero at the samples' precision. It is kept as measured.
  too_few_samples: There are too few usable samples to check a fit (three for a closure, two for a pulse).
  repeated_time: Several samples have the same elapsed time.
  no_concentration: A sample has no concentration.
  no_time: A sample has no elapsed time.
  no_air_data: Air temperature or pressure is not known.
  air_from_site: The closure has no temperature or pressure of its own, so the weather's or the elevation's was used.
  no_chamber_size: The chamber's size is missing.
  chamber_size_varies: The closure's rows give sizes that differ by more than 1 %.
  linear_fallback: The method that was asked for has no estimate for this closure, so the line is used.
  strong_curvature: The curve's flux is more than twice the line's.
  outlying_sample: One sample alone keeps the others from lying on a line. It stays in the fit, unless it is left out too.
  high_first_sample: The first sample is more than 25 % above ambient air, as after disturbing the soil or a mix-up.
  no_n2o: The closure's file has CO2 or CH4, but no N2O. Its fluxes are in chamber/gas_fluxes.csv.
  after_window: The sample is later than the end_s of its gas.
  ebullition: CH4 rises in a step, as when a bubble bursts. The flux is the whole rise, or that between the steps.
  co2_not_rising: CO2 did not rise. In a dark chamber on living soil, that suggests a leak.
  ambient_time_zero: The day's ambient air stands for time zero.
  dead_band: The reading is too soon after closing for the air to have mixed.
  analyser_alarm: The analyser's own status was not normal. The reading is used.
  analyser_invalid: The analyser's own status says that the reading is not valid. It is not used.
  clock_set_back: The analyser's clock was set back, so that some of the closure's times come twice in its record.
  record_incomplete: The analyser's valid readings cover less than half of the closure.
  excluded: Excluded in the table of overrides.
  sample_excluded: One of the closure's samples is excluded in the table of overrides.
  window_set: The readings that are fitted were chosen in the table of overrides.
  overridden: Kept, corrected or given a method in the table of overrides.
  start_not_ambient: The closure, or most of its day or GC run, does not start on ambient air.
  odd_height: The chamber's height is not that of a chamber, or is unlike those of its fellows.
  odd_time: The closure is too short or too long to be one, or is unlike its fellows.
  odd_temperature: The air is too hot, or far from that of the day's other closures.
  off_scale: The concentrations, the height or the times are so far off that they must be in another unit.
  no_lid_volume: The smart chamber's file gives its own volume as 0.
  impossible_sample: A sample holds far less than the air, or far more than the closure's other samples.
  outlier_left_out: One sample is surely off. The flux is that of the others; each method's own column has them all.
  samples_scattered: The samples follow no line or curve, and the flux depends on which of them are believed.
  window_off: The analyser's record rises at another time than the closure's window.
  before_closing: The reading is in the window, but the chamber was not yet closed.
  after_opening: The reading is in the window, but the chamber had been opened.
  reading_spike: The reading is far from those on both sides of it.
  reading_frozen: The analyser repeats one value.
  clock_stuck: Many readings have this one time.
  clock_stepped: The analyser's clock lost or gained time during the closure.
  closure_cut: The record lacks the closure's beginning or half of its length, as after a restart.
  restart: The record has a gap within the closure, which is fitted up to there.
  flushing: The mean is of the dead band after a port's delay, while the air of the chamber before is washed out.
  spike_levelled: A reading was far beyond those on both sides of it, and took the nearer one's value.
  carry_over: Air from the chamber before is still read when the fit begins, and moves the flux by over 5 %.
  lid_open: The air stays level in a chamber that rose clearly just before.
  lid_in_doubt: N2O stays level in a chamber that rose clearly just before, and there is no CO2 to say why.
  valve_stuck: Port after port reads level air, or one chamber's rise goes on through them all.
  leak: The chamber's rise levels off much sooner than it used to.
