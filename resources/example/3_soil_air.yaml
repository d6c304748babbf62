# Tracer pulses and microcosms, with the depths, doses and days of Shcherbak (2013, ch. 2), moved to the example's year.
# The probes of chapter 3 are part of each experiment, in 1_field.yaml.
models: [_pulses.simulate_pulses, _pulses.simulate_microcosms]
design:
  tracer:
    plots: [R67a, R101a, I67a, I101a]
    dates: {2011-06-20: summer, 2011-06-27: summer, 2011-07-03: summer, 2011-10-26: fall, 2011-10-29: fall}
    depths_cm: [36, 60, 60, 90, 90]
    ports_cm: [12, 24, 36, 60, 90]
    neighbour_cm: 90
    elapsed_min: [15, 60, 135]
    volume_ml: 2
    conc_ppm: {SF6: 1, N2O: 1000000}
    noise_cv: 0.02
  microcosms:
    summer: {jars: 64, elapsed_h: [12, 24, 48, 72, 96, 120]}
    fall: {jars: 48, elapsed_h: [0, 4, 8, 13, 19, 27, 37, 50, 74]}
study: |
  tracer:
    injections: injections.csv
    samples: tracer.csv
    microcosms: microcosms.csv
    dilution: {sample_ml: 5, added_air_ml: 5, vial_air_ml: 5.9}
  profile:
    samples: profiles.csv
    ambient_ppm: 0.325
    water_error_m3_m3: 0.005  # the simulated record of water is exact. In the field, 0.02 is usual
    time_of_day_error_pct: 0  # each simulated sample is the mean of its day. In the field, leave this out
truth:
  profile: {title: profile totals, table: budget/totals, name: plot, value: total_kgN_ha, where: {source: profile}}
  upper_span: {title: "  against the top span's flux", table: budget/totals, name: plot, value: total_kgN_ha, where: {source: profile}}
  topsoil_share: {title: share made in 0-20 cm, table: profile/production, name: plot, value: share, where: {top_cm: "0"}}
  diffusivity: {title: "SF6 diffusivity, single port", table: tracer/diffusivity, name: injection, value: diffusivity_m2_s, where: {gas: SF6}}
  layered: {title: "SF6 diffusivity, five layers", table: tracer/diffusivity, name: injection, value: layered_m2_s, where: {gas: SF6}}
