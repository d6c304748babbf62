# Written by n2oflow reproduce. Every table here is typed from a publication, which its first lines name.
site:
  name: the published tables. Seasonal totals are trapezoids through Corre's Appendix 1, and not the thesis's own
seasons:
  1993-94: {start: 1993-05-01, end: 1994-04-30}
  1994-95: {start: 1994-05-01, end: 1995-05-31}
budget:
  fluxes:
    path: corre_1997_appendix_1.csv
    columns:
      plot: site
      flux_ugN_m2_h: {from: mean_ugN_m2_d, unit: ug N/m2/d}
      median_flux_ugN_m2_h: {from: median_ugN_m2_d, unit: ug N/m2/d}
response: {bouwman: true}
landscape:
  points: {path: corre_1997_sites.csv, columns: {plot: site, site: site}}
  patterns:
  region:
    areas: {path: corre_1997_table_7_3_areas.csv, columns: {area_ha: {from: area_km2, unit: km2}}}
    totals: corre_1997_table_7_3_fluxes.csv
    shares: {path: corre_1997_table_7_3_shares.csv, columns: {share: {from: share_pct, unit: percent}}}
    assume:
      - {stratum: fallow/sandy, like: cropped/sandy, times: fallow/medium to fine, over: cropped/moderately fine to fine}
ledger: true
