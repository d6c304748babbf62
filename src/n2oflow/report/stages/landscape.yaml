title: Landscape and region
method: >-
  {% if landscape.landforms %}{% set forms = landscape.landforms %}
  The DEM was brought to cells of {{ "%g" % (forms.cell_m or 5) }} m. Each was given one of the seven landform elements of Pennock et al. (1987), with limits of
  {{ "%g" % forms.level_slope_deg }}° of slope and {{ "%g" % forms.profile_curvature_deg_m }}°/m of profile curvature. These were merged into four
  complexes (Corre 1997) by a catchment of {{ "%g" % forms.catchment_m2 }} m² and a majority filter {{ forms.filter_cells }} cells wide.
  {% endif %}
  {% if landscape.points or plots %}
  Soil properties, where given, were compared by Kruskal–Wallis tests (α = {{ "%g" % landscape.properties_alpha }}).
  {% endif %}
  {% if landscape.patterns %}
  Following Corre (1997), complexes were compared by a repeated-measures analysis of ranks within each date, and sites by
  Kruskal–Wallis tests with multiple comparisons and by Kendall's W (α = {{ "%g" % landscape.patterns.alpha }}). Hotspots are
  fluxes above the median plus three interquartile ranges.
  {% endif %}
  {% if landscape.region %}
  {% if landscape.region.image %}The image was sorted into {{ landscape.region.clusters }} spectral clusters by k-means,
  each labelled by the training polygons.{% endif %}
  The emission of each land use and texture is the mean of its complexes, weighted by their shares. It was multiplied by
  the stratum's area and summed (Corre 1997). The 95 % interval carries the spread between plots and the plots' own
  intervals, and not the errors of the areas, shares or assumptions.
  {% endif %}
references:
  Corre 1997: >-
    Corre, M. D. (1997). Landscape- and regional-scale quantification of nitrous oxide emission from a subhumid
    transitional grassland-forest region. PhD thesis, University of Saskatchewan.
  Pennock et al. 1987: >-
    Pennock, D. J., Zebarth, B. J. and de Jong, E. (1987). Landform classification and soil distribution in hummocky
    terrain, Saskatchewan, Canada. Geoderma 40, 297–315.
headlines:
  landscape/region:
    title: Regional totals of N2O-N, with 95 % intervals
    columns: [season, by, name, area_ha, without_flux_ha, flux_kgN_ha, total_MgN, low_MgN, high_MgN, flags]
screened:
  landscape/points: sampling points
  landscape/dates: dates at a site
  landscape/between_complexes: comparisons of complexes
  landscape/clusters: spectral clusters
  landscape/ground: ground points
  landscape/strata: strata
  landscape/region: regional sums
shown:
  landscape/strata: [season, stratum, area_ha, flux_kgN_ha, total_MgN, low_MgN, high_MgN, basis, accepted, flags]
  landscape/stratum_means: [season, land_use, texture, group, n, mean_kgN_ha, se_kgN_ha, used]
  landscape/areas: [land_use, texture, area_ha]
  landscape/accuracy: [test, land_use, n, accuracy_pct, reliability_pct]
  landscape/shares: [kind, name, area_ha, share]
  landscape/properties: [property, between, site, name, n, median, interquartile_range, letters, p]
  landscape/dates: [site, date, n, median_ugN_m2_h, mean_ugN_m2_h, cv_pct, skewness, normality_p, n_hotspots, hotspot_share]
  landscape/between_complexes: [season, site, n_points, n_dates, f, p, differ, highest, change_p, flags]
  landscape/concordance: [season, group, ranked_by, site, mean_rank, n_dates, w, p]
  landscape/correlations: [season, site, group, variable, n, r, p]
  landscape/soil_regressions: [season, property, level, n, r, p]
flags:
  outside_dem: The point's coordinates are off the DEM, or in a hole.
  no_complex: The point has no complex, and is in no comparison or weighted mean.
  few_points: There are fewer than 8 points, too few for skewness or hotspots to mean much.
  points_missing: Some points lack some dates, so the F-tests are approximate.
  untrained: No training polygon has a cell of this cluster. It got the land use of the nearest that has.
  off_the_map: The ground point lies where the map has no data.
  in_training_polygon: The ground point lies in a training polygon, so it is no independent test.
  assumed: The flux of a stratum was not measured, but taken from others by landscape.region.assume.
  any_texture: The flux was measured with no texture given, and stands for every texture of its land use.
  shares_from_points: The complexes were weighted by their counts of points, which is right only for a grid or a random sample.
  no_flux: The stratum has an area but no flux. It is not in the total, and it is not a zero.
  land_excluded: The land use is named in landscape.region.exclude.
  land_missing: The sum leaves out land that has no flux.
