title: Soil water
method: >-
  {% if soil.moisture_budget %}Water in the top {{ "%g" % soil.moisture_budget.depth_cm }} cm was modelled by a daily moisture
  budget, from rain and Baier and Robertson's evaporation, as in Corre (1997).{% endif %}
  {% if soil.layers %}Porosity was 1 − bulk density / {{ soil.particle_density_g_cm3 }} g/cm³.{% endif %}
  Water and temperature were joined to each sample by plot, time and depth: layers weighed by their overlap, and sensors
  were interpolated. Nothing was carried past the end of a record.
  {% if soil.measured %}Each record was compared with measured water{% if soil.bias_correction == "none" %}, and not
  corrected.{% else %}, and {{ "shifted" if soil.bias_correction == "offset" else "scaled" }} to the same mean in the
  layers that the measurements overlap.{% endif %}{% endif %}
references:
  Corre 1997: >-
    Corre, M. D. (1997). Landscape- and regional-scale quantification of nitrous oxide emission from a subhumid
    transitional grassland-forest region. PhD thesis, University of Saskatchewan.
screened:
  soil/water: soil water records
  soil/comparison: measurements of soil water
shown:
  soil/agreement: [plot, n_samples, bias_m3_m3, rmse_m3_m3, r2, correction, corrected_to_cm, rmse_corrected_m3_m3]
flags:
  weather_missing: The moisture budget had no rain or no temperatures for this day. Rain is then taken as none.
  water_above_porosity: There is more water than pore space, so the air-filled porosity is taken as zero.
  soil_interpolated: The soil's state was interpolated over a gap longer than soil.max_gap_days.
  no_soil_data: Bulk density, water or temperature is not known for this plot, date and depth.
