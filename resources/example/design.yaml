# The design of the simulated example study. Depths, doses and schedules follow Shcherbak (2013, ch. 2 and 3) and
# Huang et al. (2014). Rates of production and the weather are invented.
seed: 2011
start: 2011-05-01
end: 2011-10-31
fertilised: 2011-05-24
ambient_ppm: 0.325
plots:
  - {plot: R0, treatment: rainfed, n_rate_kgN_ha: 0}
  - {plot: R101, treatment: rainfed, n_rate_kgN_ha: 101}
  - {plot: R202, treatment: rainfed, n_rate_kgN_ha: 202}
  - {plot: I0, treatment: irrigated, n_rate_kgN_ha: 0}
  - {plot: I101, treatment: irrigated, n_rate_kgN_ha: 101}
  - {plot: I202, treatment: irrigated, n_rate_kgN_ha: 202}
# The Kalamazoo series, from Shcherbak's Table 2.2, with 1.8 continued below 69 cm as there.
layers:
  - {top_cm: 0, bottom_cm: 30, bulk_density_g_cm3: 1.6}
  - {top_cm: 30, bottom_cm: 41, bulk_density_g_cm3: 1.7}
  - {top_cm: 41, bottom_cm: 150, bulk_density_g_cm3: 1.8}
gc: {noise_cv: 0.01, n2o_standards_ppm: [0.2, 0.5, 1.0, 3.0, 8.0]}
chamber: {elapsed_min: [0, 30, 60, 90], volume_l: 12.0, area_m2: 0.0625}
profile: {depths_cm: [10, 20, 30, 50, 75]}
tracer:
  plots: [R101, I101]
  dates: [2011-06-20, 2011-07-03, 2011-10-29]
  depths_cm: [36, 60, 90]
  elapsed_min: [15, 60, 135]
  volume_ml: 2
  conc_ppm: {SF6: 1, N2O: 1000000}
ec: {start: 2011-06-04, days: 3, storm: 2011-06-05 03:00:00, sample_rate_hz: 10, lag_s: 6.3}
