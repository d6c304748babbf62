# Chambers, and the GC that every vial goes through.
models: [_sampling.simulate_sampling]
design:
  gc: {noise_cv: 0.01, exponent: 0.95, drift_sd: 0.03, check_ppm: 1.0, n2o_standards_ppm: [0.2, 0.5, 1.0, 3.0, 8.0]}
  chamber: {elapsed_min: [0, 30, 60, 90], volume_l: 12.0, area_m2: 0.0625, kappa_per_h: 0.1}
study: |
  gc:
    exports: gc/*.xlsx
    standards: gc_standards.csv
    curve: power
    checks: CHK
    air: AIR
  chamber:
    samples: [chambers.csv, landscape/chambers.csv]
    min_r2: 0.8
truth:
  chamber: {title: chamber totals, table: budget/totals, name: plot, value: total_kgN_ha, where: {source: chamber}}
