title: Production by depth
method: >-
  {% if profile.diffusivity_model == "tracer" %}Diffusivity was that of the SF6 pulses times 1.82, carried to other depths
  and dates in proportion to ε^(4/3){% else %}Diffusivity followed the model {{ profile.diffusivity_model }} (Shcherbak
  2013, Table 2.1){% endif %}, with harmonic means across soil layers.
  {% if profile.method == "gradient" %}Fluxes between ports followed Fick's law (Shcherbak 2013, chapter 3).
  {% if profile.smoothing %}Profiles that were neither monotonic nor had one peak were first smoothed.{% endif %}
  The gradient to the first port misses part of what is made above that port, so the surface flux and the top layer's
  share are too low where production is shallow.
  {% else %}Production was fitted to each whole profile at steady state by linear least squares
  {%- if profile.min_production_ugN_m3_h is not none or profile.max_production_ugN_m3_h is not none %} within bounds{% endif %}.
  {% endif %}
  A layer's production was the flux out, less the flux in, plus the change in storage.
  {% if profile.bottom == "open" %}The flux from below the deepest port was fitted, and is in no layer.
  {% else %}What is made below the deepest port counts towards the layer that holds it.{% endif %}
  The 95 % limits carry an error of {{ "%g" % profile.gc_error_pct }} % in each sample, a lasting error of
  {{ profile.water_error_m3_m3 }} m³/m³ in the soil water{% if profile.diffusivity_model == "tracer" %}, the error and scatter
  of the pulses{% endif %}, and the method's own error: they span the profiles of production that give the same gradients,
  and so need not be centred on the estimate. Both methods are given. Prefer the inverse for totals and shares if it lies
  within the limits, as it is nearly unbiased. Prefer the gradient for single days, for noisy or rough profiles, and to
  compare with Shcherbak (2013). Treatments were compared by t-tests on their plots, paired by N rate where each had one
  plot at each rate, with no correction for multiple tests.
screened:
  profile/samples: profile samples
  profile/fluxes: fluxes between ports
  profile/production: layer totals
shown:
  profile/production:
    [season, plot, top_cm, bottom_cm, gradient_kgN_ha, inverse_kgN_ha, low_kgN_ha, high_kgN_ha, gradient_share,
    inverse_share, share_low, share_high, n_dates, flags]
  profile/totals: [season, plot, gradient_kgN_ha, inverse_kgN_ha, low_kgN_ha, high_kgN_ha]
  profile/rising: [season, experiment, treatment, n_profiles, n_rising, share]
  profile/tests: [season, experiment, quantity, depth_cm, first, second, first_mean, second_mean, unit, test, p]
  profile/chamber_agreement: [experiment, treatment, n_totals, r2, modelled_over_chamber]
  profile/decay: [season, experiment, treatment, decay_per_cm, low_per_cm, high_per_cm, n_plots]
flags:
  missing_port: A port has no value on a date, so the gradient spans it or other dates stand in.
  ports_end_in_layer: The deepest usable port lies inside this layer.
  below_deepest_port: The layer lies below the deepest usable port.
  net_uptake: A layer of this profile took up N2O, so shares can be negative or above 1.
  no_port_in_layer: The layer has no port, so its production is interpolated from the ports around it.
  outside_air: The sample is far nearer to outside air than the ports beside it and its own other dates.
  in_other_unit: The sample is over 100 times the usual at its depth, as if it were in ppb.
  frozen_soil: The soil is frozen. Its ice is taken to fill the pores that its water did.
  uptake_against_gradient: The inverse gives uptake at the surface, though the first port holds more than the air.
  smoothed: A profile was neither monotonic nor had one peak, and a fitted curve stood in for it.
  production_on_bound: A bound on production held the fit of a profile.
  profile_misfit: A smoothed or fitted concentration is more than 25 % from the measured one.
  tracer_from_other_plots: The plot has no accepted pulse, so those of all plots gave its diffusivity.
placed:
  compared: [chambers*, profile/chamber_agreement]
titles:
  profile/chamber_agreement: Totals from the soil air against those of chambers
  profile/production: Production in each layer
  profile/rising: Profiles that rise with depth
references:
  Shcherbak 2013: >-
    Shcherbak, I. (2013). Production and movement of N2O in the full soil profile. PhD dissertation, Michigan State
    University.
