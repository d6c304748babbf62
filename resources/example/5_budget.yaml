# Gap filling and totals.
study: |
  budget:
    drivers: [soil_temp_c, water_m3_m3]
