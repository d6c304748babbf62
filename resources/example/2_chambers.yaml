# Chambers, and the GC that every vial goes through.
models: [_sampling.simulate_sampling]
design:
  gc: {noise_cv: 0.01, exponent: 0.95, drift_sd: 0.03, check_ppm: 1.0, n2o_standards_ppm: [0.2, 0.5, 1.0, 3.0, 8.0]}
  chamber: {elapsed_min: [0, 30, 60, 90], volume_l: 12.0, area_m2: 0.0625, kappa_per_h: 0.1}
  # The vials of these experiments are also analysed for CO2 and CH4. Fluxes are those of spring, on unfertilised soil.
  carbon:
    in: [lysimeters, perennials]
    co2_ugC_m2_h: 70000
    ch4_ugC_m2_h: -25
    uptake_lost_per_kgN: 0.003
    ambient_ppm: {CO2: 392, CH4: 1.85}
    standards_ppm: {CO2: [300, 600, 1200, 2500, 5000], CH4: [0.8, 1.3, 2, 4, 8]}
    detector: {noise_cv: 0.005, exponent: 1}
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
  ch4: {title: CH4 totals, table: budget/gases, name: plot, value: total_kg_ha, where: {gas: CH4}}
  co2: {title: CO2 totals, table: budget/gases, name: plot, value: total_kg_ha, where: {gas: CO2}}
