# Probes and tracer pulses, with the depths and doses of Shcherbak (2013, ch. 2 and 3).
models: [_pulses.simulate_pulses]
design:
  tracer:
    plots: [R101a, I101a]
    dates: [2011-06-20, 2011-07-03, 2011-10-29]
    depths_cm: [36, 60, 90]
    elapsed_min: [15, 60, 135]
    volume_ml: 2
    conc_ppm: {SF6: 1, N2O: 1000000}
study: |
  tracer:
    injections: injections.csv
    samples: tracer.csv
  profile:
    samples: profiles.csv
    ambient_ppm: 0.325
truth:
  profile: {title: profile totals, table: budget/totals, name: plot, value: total_kgN_ha, where: {source: profile}}
  upper_span: {title: "  against the flux at 0-10 cm", table: budget/totals, name: plot, value: total_kgN_ha, where: {source: profile}}
  topsoil_share: {title: share made in 0-20 cm, table: profile/production, name: plot, value: share, where: {top_cm: "0"}}
  diffusivity: {title: tracer diffusivities, table: tracer/diffusivity, name: injection, value: diffusivity_m2_s, where: {}}
