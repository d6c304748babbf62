# A tower like that of Huang et al. (2014).
models: [_tower.simulate_tower]
design:
  ec: {start: 2011-06-04, days: 3, storm: 2011-06-05 03:00:00, sample_rate_hz: 10, lag_s: 6.3, cutoff_hz: 0.6}
study: |
  ec:
    raw:
      path: raw/*.dat.gz
      stamp: end
      columns: {time: TIMESTAMP, u_m_s: Ux, v_m_s: Uy, w_m_s: Uz, sonic_temp_c: Ts, n2o_ppb: N2O, h2o_mmol_mol: H2O}
    sample_rate_hz: 10
    measurement_height_m: 2.5
    canopy_height_m: 0.3
    lag: {nominal_s: 6.3, min_s: 4, max_s: 9}
    spectral_correction: ibrom_2007
    ustar_threshold_m_s: 0.2
truth:
  ec: {title: eddy-covariance total, table: budget/totals, name: plot, value: total_kgN_ha, where: {source: ec}}
