site: {name: Maize trial, elevation_m: 288}
chamber:
  samples:
    path: sheet.csv
    columns:
      closure: [Plot, Date]
      elapsed_min: Minutes
      n2o_ppm: {from: N2O (ppb), unit: ppb}
      air_temp_c: Air
      height_cm: {value: 20}
  method: linear
