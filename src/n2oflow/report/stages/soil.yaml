title: Soil water
method: >-
  Porosity is 1 − bulk density / particle density. Water and temperature are joined to each sample by plot, time
  and depth: layers weigh by their overlap, and sensors are interpolated. Nothing is carried past the end of a record.
screened:
  soil/water: soil water records
flags:
  weather_missing: The moisture budget had no rain or no temperatures for this day. Rain is then taken as none.
  water_above_porosity: There is more water than pore space, so the air-filled porosity is taken as zero.
  soil_interpolated: The soil's state was interpolated over a gap longer than soil.max_gap_days.
  no_soil_data: Bulk density, water or temperature is not known for this plot, date and depth.
