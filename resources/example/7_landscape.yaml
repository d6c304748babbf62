# Three sites on hummocky ground, and their region. The design follows Corre (1997); the numbers are invented.
models: [_hummocks.simulate_hummocks]
design:
  hummocks:
    relief_sd_m: 1.6
    dem_cells: 64
    points: 10
    dates: 12
    flux_ugN_m2_h: {cropped: 90, pasture: 30}
    texture: {loam: 1, sand: 0.4}
    sites:
      Knolls: {land_use: cropped, texture: loam, organic_c_pct: 3.2}
      Dunes: {land_use: cropped, texture: sand, organic_c_pct: 1.4}
      Meadow: {land_use: pasture, texture: loam, organic_c_pct: 2.2}
    fields_across: 12
    cover: [0.55, 0.35, 0.1]
    spectra: {cropped: [40, 120, 75], pasture: [52, 95, 105], water: [25, 20, 14]}
study: |
  landscape:
    points: landscape/points.csv
    landforms: {dem: landscape/dem.tif}
    patterns:
    region:
      image: landscape/image.tif
      training: landscape/training.geojson
      ground: landscape/ground.csv
      texture: landscape/soils.geojson
      exclude: water
      assume:
        - {stratum: pasture/sand, like: pasture/loam, times: cropped/sand, over: cropped/loam}
truth:
  region: {title: regional total, table: landscape/region, name: name, value: total_MgN, where: {by: region}}
