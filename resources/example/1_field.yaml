# The simulated field. Its design follows Shcherbak (2013); rates of production and the weather are invented.
design:
  seed: 2011
  start: 2011-05-01
  end: 2011-10-31
  fertilised: 2011-05-24
  ambient_ppm: 0.325
  # The dissertation has four blocks of the gradient and of the perennials; two keep the example quick.
  # `source` scales the production that needs no fertiliser. Probes are in the first `probed_blocks` blocks.
  experiments:
    gradient:
      rates_kgN_ha: [0, 67, 101, 134, 168, 202]
      blocks: 2
      probed_blocks: 1
      ports_cm: [10, 20, 30, 50, 75]
      every: 1
      treatments: {rainfed: {code: R, source: 1}, irrigated: {code: I, source: 1}}
    lysimeters:
      rates_kgN_ha: [145]
      blocks: 2
      probed_blocks: 2
      ports_cm: [3, 7, 15, 20, 25, 50, 55, 75, 80, 140]
      every: 1
      treatments: {tilled: {code: CT, source: 1.5}, no-till: {code: NT, source: 2.5}}
    perennials:
      rates_kgN_ha: [0]
      blocks: 2
      probed_blocks: 2
      ports_cm: [10, 20, 30, 50, 75]
      every: 2
      treatments:
        alfalfa: {code: AL, source: 4}
        poplar: {code: PO, source: 1.6}
        successional: {code: ES, source: 1}
        grassland: {code: MG, source: 0.8}
  cored_plots: [R101a, I101a]
  # The Kalamazoo series, from Shcherbak's Table 2.2, with 1.8 continued below 69 cm as there.
  layers:
    - {top_cm: 0, bottom_cm: 30, bulk_density_g_cm3: 1.6, air_at_100cm_m3_m3: 0.13}
    - {top_cm: 30, bottom_cm: 41, bulk_density_g_cm3: 1.7, air_at_100cm_m3_m3: 0.11}
    - {top_cm: 41, bottom_cm: 150, bulk_density_g_cm3: 1.8, air_at_100cm_m3_m3: 0.1}
study: |
  # The n2oflow example study. Every file that it names is SIMULATED, from forward models with a known truth.
  # The designs follow Shcherbak (2013) and Huang et al. (2014); the numbers are not theirs.
  simulated: true
  site: {name: Example field (simulated), latitude: 42.4, longitude: -85.4, elevation_m: 288, utc_offset_h: -5}
  seasons:
    "2011": {start: 2011-05-01, end: 2011-10-31}
  plots: [plots.csv, automatic/plots.csv, landscape/points.csv]
  management: management.csv
  weather: {path: weather.csv, stamp: end}
  soil:
    layers: layers.csv
    measured: cores.csv
    water:
      - path: salus_daily.csv
        format: salus
        plots:  # "" is every plot that has no record of its own
          rainfed: [""]
          irrigated: [I0a, I0b, I67a, I67b, I101a, I101b, I134a, I134b, I168a, I168b, I202a, I202b]
      - {path: tower_sensors.csv, stamp: end}
