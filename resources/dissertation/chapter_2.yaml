needs: [injections, tracer, water]
files:
  injections: injection, date, gas, depth_cm, volume_ml, conc_ppm [, background_ppm, plot]
  tracer: injection, elapsed_min, depth_cm, conc_ppm [, gas, distance_cm], as the GC read the diluted vials
  water: date, top_cm, bottom_cm, water_m3_m3, temp_c [, plot]
  microcosms: jar, elapsed_h, n2o_ppm, sf6_ppm [, batch]
  plots: plot, treatment
  layers: top_cm, bottom_cm, bulk_density_g_cm3. By default, Table 2.2
study:
  site: {name: "Shcherbak (2013), chapter 2", latitude: 42.4, longitude: -85.4, elevation_m: 288, utc_offset_h: -5}
  seasons:
    summer: {start: 2012-05-01, end: 2012-08-31}
    fall: {start: 2012-09-01, end: 2012-11-30}
  plots: $plots
  soil: {layers: $layers, water: $water}
  tracer:
    injections: $injections
    samples: $tracer
    microcosms: $microcosms
    dilution: {sample_ml: 5, added_air_ml: 5, vial_air_ml: 5.9}
until: [tracer]
design:
  seed: 2012
  start: 2012-05-01
  end: 2012-11-02
  ambient_ppm: 0.325
  irrigated_months: [6, 7, 8]
  # No rain fell for three weeks before the summer's pulses, and 14 cm in October.
  spells:
    - {start: 2012-05-30, end: 2012-07-04, rain_mm: 0}
    - {start: 2012-10-01, end: 2012-10-26, rain_mm: 5.4}
    - {start: 2012-10-27, end: 2012-11-02, rain_mm: 0}
  experiments:
    rainfed: {rates_kgN_ha: [56, 74], blocks: 1, treatments: {rainfed: {code: R}}}
    irrigated: {rates_kgN_ha: [37, 93], blocks: 1, treatments: {irrigated: {code: I}}}
  tracer:
    plots: [R56a, R74a, I37a, I93a]
    dates: {2012-06-20: summer, 2012-06-27: summer, 2012-07-03: summer, 2012-10-29: fall, 2012-11-01: fall}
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
