# The simulated field. Its design follows Shcherbak (2013); rates of production and the weather are invented.
design:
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
study: |
  # The n2oflow example study. Every file that it names is SIMULATED, from forward models with a known truth.
  # The designs follow Shcherbak (2013) and Huang et al. (2014); the numbers are not theirs.
  simulated: true
  site: {name: Example field (simulated), latitude: 42.4, longitude: -85.4, elevation_m: 288, utc_offset_h: -5}
  seasons:
    "2011": {start: 2011-05-01, end: 2011-10-31}
  plots: plots.csv
  management: management.csv
  weather: {path: weather.csv, stamp: end}
  soil:
    layers: layers.csv
    water:
      - {path: salus_daily.csv, format: salus}
      - {path: tower_sensors.csv, stamp: end}
