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
  The 95 % intervals carry an error of {{ "%g" % profile.gc_error_pct }} % in each sample and a lasting error of
  {{ profile.water_error_m3_m3 }} m³/m³ in the soil water, and not the bias of the method.
screened:
  profile/samples: profile samples
  profile/fluxes: fluxes between ports
  profile/production: layer totals
shown:
  profile/production:
    [season, plot, top_cm, bottom_cm, production_kgN_ha, share, share_low, share_high, share_model_min, share_model_max,
    n_dates, flags]
  profile/chamber_agreement: [experiment, treatment, n_totals, r2, modelled_over_chamber]
  profile/decay: [season, experiment, treatment, decay_per_cm, low_per_cm, high_per_cm, n_plots]
flags:
  missing_port: A port has no value on a date, so the gradient spans it or other dates stand in.
  ports_end_in_layer: The deepest usable port lies inside this layer.
  below_deepest_port: The layer lies below the deepest usable port.
  net_uptake: A layer of this profile took up N2O, so shares can be negative or above 1.
  no_port_in_layer: The layer has no port, so its production is interpolated from the ports around it.
  smoothed: A profile was neither monotonic nor had one peak, and a fitted curve stood in for it.
  production_on_bound: A bound on production held the fit of a profile.
  profile_misfit: A smoothed or fitted concentration is more than 25 % from the measured one.
  tracer_from_other_plots: The plot has no accepted pulse, so those of all plots gave its diffusivity.
references:
  Shcherbak 2013: >-
    Shcherbak, I. (2013). Production and movement of N2O in the full soil profile. PhD dissertation, Michigan State
    University.
