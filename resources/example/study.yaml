# The n2oflow example study. Every file that it names is SIMULATED, from forward models with a known truth.
# The designs follow Shcherbak (2013) and Huang et al. (2014); the numbers are not theirs.
simulated: true
site: {name: Example field (simulated), latitude: 42.4, longitude: -85.4, elevation_m: 288, utc_offset_h: -5}
seasons:
  "2011": {start: 2011-05-01, end: 2011-10-31}
plots: plots.csv
weather: {path: weather.csv, stamp: end}
soil:
  layers: layers.csv
  water:
    - {path: salus_daily.csv, format: salus}
    - {path: tower_sensors.csv, stamp: end}
gc:
  exports: gc/*.xlsx
  standards: gc_standards.csv
chamber:
  samples: chambers.csv
  min_r2: 0.8
tracer:
  injections: injections.csv
  samples: tracer.csv
profile:
  samples: profiles.csv
  ambient_ppm: 0.325
  layers_cm: [0, 20, 75]
ec:
  raw:
    path: raw/*.dat.gz
    stamp: end
    columns: {time: TIMESTAMP, u_m_s: Ux, v_m_s: Uy, w_m_s: Uz, sonic_temp_c: Ts, n2o_ppb: N2O, h2o_mmol_mol: H2O}
  sample_rate_hz: 10
  measurement_height_m: 2.5
  canopy_height_m: 0.3
  lag: {nominal_s: 6.3, min_s: 4, max_s: 9}
  ustar_threshold_m_s: 0.2
budget:
  drivers: [soil_temp_c, water_m3_m3]
