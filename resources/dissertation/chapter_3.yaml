needs: [dataset_s1, water]
files:
  dataset_s1: plot, date, depth_cm, n2o_ppm
  water: date, top_cm, bottom_cm, water_m3_m3, temp_c [, plot]
  plots: plot, treatment, experiment (lysimeters, gradient or perennials), n_rate_kgN_ha
  chambers: closure, plot, date, elapsed_min, n2o_ppm, volume_l, area_m2, air_temp_c, pressure_kpa
  weather: date, rain_mm, air_temp_c
  layers: top_cm, bottom_cm, bulk_density_g_cm3. By default, Table 2.2
study:
  site: {name: "Shcherbak (2013), chapter 3", latitude: 42.4, longitude: -85.4, elevation_m: 288, utc_offset_h: -5}
  seasons:
    "2010": {start: 2010-01-01, end: 2010-12-31}
    "2011": {start: 2011-01-01, end: 2011-12-31}
  plots: $plots
  weather: $weather
  soil: {layers: $layers, water: $water}
  chamber: {samples: $chambers}
  profile: {samples: $dataset_s1, ambient_ppm: 0.325, diffusivity_model: millington_1959, method: gradient}
if_simulated:
  # The simulated record of water is exact, and each sample is the mean of its day.
  profile: {water_error_m3_m3: 0.005, time_of_day_error_pct: 0}
until: [profile_patterns]
design:
  seed: 2010
  start: 2010-05-01
  end: 2011-11-30
  fertilised: [2010-05-25, 2011-05-24]
  ambient_ppm: 0.325
  noise_cv: 0.02
  irrigated_months: [6, 7, 8]
  freezes: true
  spells:
    - {start: 2010-12-05, end: 2011-03-10, colder_c: 3}
    - {start: 2011-02-26, end: 2011-03-10, colder_c: 4}
    - {start: 2011-06-19, end: 2011-06-20, rain_mm: 25}
  # Short bursts near the surface, in µg N/m²/h: in wet soil after fertiliser, and under the ice as it begins to thaw.
  bursts:
    - {plots: [I101a], start: 2011-06-20, end: 2011-06-23, depth_cm: 10, flux: 900}
    - {plots: [CTa, CTb, NTa, NTb], start: 2011-03-05, end: 2011-03-08, depth_cm: 10, flux: 25}
  chamber: {elapsed_min: [0, 30, 60, 90], volume_l: 12.0, area_m2: 0.0625, kappa_per_h: 0.1}
  # `source` scales the production that needs no fertiliser. `visits` are the days between samples, from each date on.
  experiments:
    lysimeters:
      rates_kgN_ha: [145]
      blocks: 2
      ports_cm: [3, 7, 15, 20, 25, 50, 55, 75, 80, 140]
      visits: {2010-05-03: 3.5}
      treatments: {tilled: {code: CT, source: 1.5}, no-till: {code: NT, source: 3}}
    gradient:
      rates_kgN_ha: [0, 67, 101, 134, 168, 202]
      blocks: 1
      ports_cm: [10, 20, 30, 50, 75]
      visits: {2011-05-03: 7, 2011-05-24: 3.5, 2011-08-02: 9.5}
      treatments: {rainfed: {code: R, source: 1}, irrigated: {code: I, source: 1}}
    perennials:
      rates_kgN_ha: [0]
      blocks: 4
      ports_cm: [10, 20, 30, 50, 75]
      visits: {2011-05-04: 7, 2011-08-10: 14}
      treatments:
        alfalfa: {code: AL, source: 4}
        poplar: {code: PO, source: 1.6}
        early successional: {code: ES, source: 1}
        mown grassland: {code: MG, source: 0.8}
