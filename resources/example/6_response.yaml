# The N gradient's response. Its truth comes with the chambers'.
study: |
  response:
truth:
  delta_ef: {title: ΔEF of the gradient, table: response/site_years, name: site_year, value: delta_ef_pct_per_kgN, where: {}}
