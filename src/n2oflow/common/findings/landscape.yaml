areas_repeated:
  severity: warning
  meaning: A row of the table of areas may have been entered twice.
  remedy: Delete it if it is a copy.

totals_empty:
  severity: note
  meaning: Some rows of the table of totals have no value.
  remedy: Fill them in, if they were measured.

dem_flat:
  severity: warning
  meaning: Water has no way to flow on exactly level cells, such as those of a lake or of filled gaps.
  remedy: Mask those cells, or use a finer DEM.

dem_in_whole_metres:
  severity: warning
  meaning: Rounded heights make terraces that are not in the land.
  remedy: Use a DEM with decimals.

dem_cell_size:
  severity: note
  meaning: A coarse DEM is interpolated to Corre's cells, but lacks the small hummocks, so too much of it is level.
  remedy: Use a DEM with cells of 10 m or less.

dem_relief_in_noise:
  severity: warning
  meaning: Errors in the heights, and not the land, decide which cells are footslopes.
  remedy: Average the noise away with a larger landscape.landforms.cell_m, or give each point's complex and a table of shares.

dem_nearly_level:
  severity: warning
  meaning: The complexes were made for hummocky land. On level land their shares depend on the limit for a high catchment.
  remedy: Hold the map against what you see in the field, and try another landscape.landforms.catchment_m2.

map_codes_unnamed:
  severity: warning
  meaning: A map has codes that its classes do not name, so their land matches no land use.
  remedy: Add the codes to the map's classes.

image_border:
  severity: note
  meaning: Black cells are taken for the border of the image.
  remedy: None.

cover_untrained:
  severity: warning
  meaning: Part of the image resembles no land use that was trained.

land_use_not_mapped:
  severity: warning
  meaning: A land use that was trained has no place on the map.

ground_points_unused:
  severity: note
  meaning: A ground point tests the map only if it is on it, and was not trained on.
  remedy: None.

measurements_unmatched:
  severity: note
  meaning: Some measurements of the soil have no flux to be correlated with.
  remedy: Check their dates and plots.

plots_not_points:
  severity: note
  meaning: Plots that are not among the landscape's points have no part in its patterns.
  remedy: Add them to landscape.points if they should.

points_not_located:
  severity: warning
  meaning: Points need coordinates to take their landform from the DEM.
  remedy: Give x and y, or longitude and latitude.

points_off_dem:
  severity: warning
  meaning: Some points lie outside the DEM.
  remedy: Check their coordinates and the DEM's projection.

no_regional_total:
  severity: warning
  meaning: The region cannot be totalled.
  remedy: Give areas for each season, and each plot's land_use.

land_without_flux:
  severity: warning
  meaning: The regional total leaves out land that has no flux.

totals_without_area:
  severity: warning
  meaning: Some totals have no area to stand for.
  remedy: Add their strata to the areas, or correct their spelling.

complexes_by_count:
  severity: warning
  meaning: Sampling points seldom cover the landforms as the land does.
  remedy: Give landscape.region.shares, or a DEM.

spans_averaged:
  severity: warning
  meaning: A stratum's mean is of totals that cover different days.
  remedy: Set seasons that all its plots cover.

plots_without_land_use:
  severity: note
  meaning: Only plots with a land use stand for the region.
  remedy: Give them a land_use if they should.

rates_averaged:
  severity: warning
  meaning: Plots of an N-rate trial stand for a land use that is managed in one way.

shares_unused:
  severity: note
  meaning: Shares of landforms are given for land that has no totals by landform.
  remedy: Check their spelling.

group_uneven:
  severity: note
  meaning: Complexes are pooled in groups, as Corre pooled them. The choice matters here.

areas_of_no_season:
  severity: warning
  meaning: Areas are given for a season that has no totals.
  remedy: Correct the season's name.

assumption_unused:
  severity: note
  meaning: A measured flux takes the place of an assumed one.
  remedy: Remove the assumption.

map_reprojected:
  severity: note
  meaning: Areas and slopes need square cells in metres, on a projection that keeps areas.
  remedy: None.

polygons_overlap:
  severity: warning
  meaning: Land that lies in polygons of two classes is given neither, and is in no total.
  remedy: Redraw the polygons so that they do not overlap.

sites_as_replicates:
  severity: note
  meaning: The points of one site are not independent, so a stratum's flux is the mean of its sites.
  remedy: "If the points are spread as the land is, set design.site: none."
