title: Diffusivity from tracer pulses
method: >-
  {% if tracer.dilution %}Readings were corrected for their dilution with air in the vials.{% endif %}
  D of ε ∂C/∂t = ∇·(D ∇C) was fitted by least squares to the concentration above background at each injection port
  (Shcherbak 2013, chapter 2), starting from a Gaussian with σ = {{ "%g" % tracer.sigma_cm }} cm. The equation was solved
  in finite volumes by {{ "radial Bessel modes" if tracer.solver == "modes" else "alternating directions" }}.
  {% if tracer.n2o_capacity == "gas_and_water" %}For N2O, ε included the gas dissolved in the soil water.
  {% else %}Dissolving was not modelled, so the single-port D of N2O is an apparent one. Its layered fits let it dissolve where that
  halved their misfit.{% endif %}
  {% if tracer.layers_cm %}Where other ports were sampled, a D was also fitted to each of {{ tracer.layers_cm|length - 1 }}
  layers, with relative residuals.{% endif %}
  Fits with r² below {{ tracer.min_r2_sf6 }} (SF6) or {{ tracer.min_r2_n2o }} (N2O) were rejected. Intervals are 95 %, and
  groups were compared by Welch's t-test with no correction for multiple tests.
  {% if tracer.microcosms %}N2O consumption was tested by a one-sided t-test on the slopes of ln(N2O:SF6) in the jars that
  kept {{ "%g" % (100 * tracer.min_sf6_retained) }} % of their SF6.{% endif %}
screened:
  tracer/diffusivity: tracer pulses
  tracer/layers: layers of tracer pulses
  tracer/samples: tracer samples
  tracer/microcosms: microcosm samples
shown:
  tracer/gas_ratios: [season, n_pairs, ratio, low_ratio, high_ratio, r2, eq6_ratio, implied_partition, equilibrium_partition]
  tracer/agreement: [gas, against, n_pulses, slope, r2, median_ratio, low_ratio, high_ratio, p]
  tracer/models: [rank, diffusivity_model, n_pulses, rmse, modelled_over_measured, r2, skipped_because]
  tracer/consumption: [batch, n_jars, n_kept, rate_per_h, low_per_h, high_per_h, p_decline]
  tracer/t_tests: [gas, factor, within, first, second, n_first, n_second, first_m2_s, second_m2_s, p]
  tracer/diffusivity: [injection, gas, date, depth_cm, diffusivity_m2_s, low_m2_s, high_m2_s, r2, n_samples, accepted, flags]
flags:
  poor_fit: The fit's r² is below the threshold for its gas.
  on_bound: The best D is that of water or of free air, which are the limits of the search.
  no_amount: The injected volume or concentration is missing or zero.
  no_air_at_port: The soil at the port is saturated.
  port_at_surface: The port is less than 1 cm deep.
  no_background: No background was given for N2O, so none was subtracted.
  no_injection: The sample's injection is not in the table of injections.
  at_injection: The sample was taken at 0 min, when the shape of the pulse is only assumed.
  unconstrained: The upper limit of D is over four times the lower, so the samples say little about it.
  faster_than_pores: Dp/D0 is above the air-filled porosity, which not even straight pores allow.
  dissolving_fitted: The layered fit lets N2O dissolve, as that halves its misfit. Its D is the true one, not an apparent one.
  jar_leaked: The jar kept less of its SF6 than tracer.min_sf6_retained.
references:
  Shcherbak 2013: >-
    Shcherbak, I. (2013). Production and movement of N2O in the full soil profile. PhD dissertation, Michigan State
    University.
