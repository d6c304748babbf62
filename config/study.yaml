# An n2oflow study. Paths are relative to this file, and times are the site's standard time.
# Every section is optional. To turn one on, remove the "# " at the start of its lines.
# Lines with two marks are optional settings, shown with their default or, if they have none, an example.
#
# In place of a file's name, a table can say how to read the file as it is:
#   samples:
#     path: sheets/*.xlsx
#     sheet: Chambers
#     columns:
#       closure: Chamber ID                    # another name
#       elapsed_min: {from: time, unit: h}     # another unit
#       pressure_kpa: {value: 101.3}           # a constant
#       plot: {from: [Field, Replicate]}       # several columns joined
#     where: {Gas: N2O}                        # only these rows
#     join: [{sheet: Sizes, by: Chamber ID}]   # columns from another sheet or file

# site:                                   # The place.
#   # name: Hickory Corners               # The title of the report.
#   # latitude: 42.4                      # Degrees north.
#   # longitude: -85.4                    # Degrees east.
#   # elevation_m: 288                    # Gives the air pressure where none was measured.
#   # utc_offset_h: -5                    # Of standard time. Needed for time stamps with a zone.
#   # climate: wet                        # For the IPCC's emission factors. `flooded` is paddy rice.

# seasons: {'2011': {start: '2011-05-01', end: '2011-11-30'}}  # With none, the whole record is one season named `all`.

# simulated: false                        # Label every result as simulated.

# plots: plots.csv                        # Treatments, shown beside the totals.

# design:                                 # How the trial was laid out, as columns of `plots`. What is left out is inferred.
#   # factors: [cover_crop, n_rate_kgN_ha]  # What was varied.
#   # main_plot: cover_crop               # The factor on a split plot's main plots.
#   # block: block                        # The blocks of each site, or `none`.
#   # site: site                          # The sites, or `none`.
#   # replicate: field_plot               # Where several collars stand for one replicate.
#   # weight: ground_share                # A collar's share of the ground. It may be a column of the closures or fluxes.
#   # reference: {cover_crop: none}       # The treatment, or levels, that reductions are from.
#   # comparisons: tukey                  # Every pair, or each with the reference.
#   # scale: auto                         # Of the tests and letters. `auto` is the log scale, unless the plain one fits clearly better.
#   # log_offset_kgN_ha: 0                # Added before the logarithm, for totals at or below zero.
#   # detect_pct: 30                      # The reduction for which the replicates needed are given.

# sites: {north: {climate: dry, seasons: {'2011': {start: '2011-05-20', end: '2011-10-31'}}}}  # For a trial at several sites: the seasons, weather or climate that each has of its own.

# weather: weather.csv                    # Rain, air temperature and pressure.

# management: management.csv              # Dates of fertilising and other events.

# soil:                                   # Soil water and temperature, which are joined to the samples of the other stages.
#   layers: layers.csv                    # Bulk density by depth.
#   water: water.csv                      # Layers, sensors or a model's output. May be a list.
#   # moisture_budget:                      # Corre's Versatile Soil Moisture Budget: soil water from `weather` and `site.latitude`, in place of `water`.
#   #   soils: soils.csv                    # What each plot's soil holds, and how it sheds water.
#   #   # depth_cm: 15                      # The depth of the one layer.
#   #   # months: [5, 6, 7, 8, 9, 10]       # The months that it runs in. It knows no snow or frost.
#   #   # crop_factors: crops.csv           # The crop's use of water as a share of the potential. By default, 1.
#   #   # irrigation: irrigation.csv        # Water given besides rain.
#   #   # scenarios: false                  # Also run dry, normal and wet years, from 15 or more years of weather.
#   # particle_density_g_cm3: 2.65        # For porosity.
#   # max_gap_days: 14                    # Values interpolated over a longer gap are flagged.
#   # measured: cores.csv                 # Measured water, such as that of 0 to 25 cm, to compare with `water`.
#   # bias_correction: none               # Shift or scale `water` to the mean of `measured`, in the layers that it overlaps.

# gc:                                     # Gas chromatograph runs. With this section, a table of samples may give `vial` for a concentration.
#   exports: gc_areas.csv                 # The instrument's exports, or tables of areas.
#   standards: gc_standards.csv           # The standards' stated concentrations. Without it, the export's own ppm are used.
#   # standard_match: part                # Whether a standard's name is a part of its vials' names (run3_Std1_02) or all of it.
#   # rename: {'S1-{plot}-T{n}': '{plot}_{n}'}  # Patterns of the export's names, each with the name that the sheets use.
#   # curve: linear                       # The calibration curve.
#   # curve_by_gas: {N2O: power}          # Another curve for some gases.
#   # weights: equal                      # Of each standard in a linear or quadratic curve: 1, 1/ppm or 1/ppm².
#   # alternating_columns: false          # Odd and even tray positions use two N2O columns, each with its own curve.
#   # checks: [CHK]                       # Names of check standards, which show the drift.
#   # drift: linear                       # How the checks' response is carried to the injections between them.
#   # air: [AIR]                          # Names of replicate analyses of one ambient sample.
#   # blanks: [blank, blk]                # Names of blanks.
#   # min_r2: 0.99                        # A curve with a lower r² rejects its vials.
#   # overrides: gc_overrides.csv         # Injections to exclude, such as a bad standard.

# chamber:                                # Fluxes from closed chambers, sampled by hand or by an analyser.
#   samples: chambers.csv                 # A row for each sample, or for each closure.
#   # method: kappa_max                   # The curve that gives each closure's flux.
#   # join_by: name                       # How the sheet's rows find their vials in the GC.
#   # vial_pattern: '*_{closure}_T{elapsed_min}'  # Takes the closure and the minutes from the vials' names, so that the sheet needs no vials.
#   # ambient: ambient.csv                # The day's ambient air: time zero for closures that have none.
#   # ambient_ppm: 0.335                  # N2O in the air that the chambers are closed on. Starts are only checked against it; with 0, not.
#   # analyser: analyser/*.data           # A gas analyser's files.
#   # closures: closures.csv              # When each chamber was closed on the analyser.
#   # automatic: [{analyser: analyser/*.dat, ports: ports.csv}]  # Automatic chambers: an entry for each analyser, worked on a week at a time.
#   # dead_band_s: 25                     # Readings this soon after closing are not fitted. By default the smart chamber's own, or 0.
#   # end_s: 180                          # Samples and readings later than this after closing are not fitted.
#   # overrides: overrides.csv            # Your exclusions and choices, each with its reason.
#   # precision_pct: 1.5                  # Standard deviation of repeated samples. By default the GC's or the analyser's own, or else 1.5.
#   # detection_limit_ugN_m2_h: 31        # Also the limit of kappa.max. By default, from the precision.
#   # min_r2: 0.8                         # A closure is rejected if neither line nor curve reaches it, unless it is flat.
#   # flat_within_pct: 10                 # A closure is flat if its samples' standard deviation is within this % of their mean.
#   # keep_near_zero: true                # Keep flat closures with a low r², flagged. Dropping them biases totals upward.
#   # reject: []                          # Flags that reject a closure, and do not only mark it.
#   # group_by: [landform]                # Columns of the sheet that divide the table of curve types.
#   co2:                                  # What is CO2's own. It gets fluxes and totals wherever the samples have it.
#     # use: true                         # With false, the gas gets only its linear flux, and no totals.
#     # method: linear                    # By default, `chamber.method`.
#     # dead_band_s: 30                   # By default, that of N2O.
#     # end_s: 120                        # Later samples are not fitted.
#     # ambient_ppm: 0                    # By default 425 for CO2 and 1.95 for CH4. With 0, starts are not checked.
#     # precision_pct: 1                  # By default the GC's or the analyser's own for this gas, or else 1.5.
#     # detection_limit_ugC_m2_h: 5       # Also the limit of kappa.max. By default, from the precision.
#     # min_r2: 0.9                       # By default, `chamber.min_r2`.
#     # dark: true                        # With false, plants may take up CO2, and a fall is no sign of a leak.
#   ch4:                                  # What is CH4's own. It gets fluxes and totals wherever the samples have it.
#     # use: true                         # With false, the gas gets only its linear flux, and no totals.
#     # method: linear                    # By default, `chamber.method`.
#     # dead_band_s: 30                   # By default, that of N2O.
#     # end_s: 120                        # Later samples are not fitted.
#     # ambient_ppm: 0                    # By default 425 for CO2 and 1.95 for CH4. With 0, starts are not checked.
#     # precision_pct: 1                  # By default the GC's or the analyser's own for this gas, or else 1.5.
#     # detection_limit_ugC_m2_h: 5       # Also the limit of kappa.max. By default, from the precision.
#     # min_r2: 0.9                       # By default, `chamber.min_r2`.
#     # bubbles: count                    # Whether steps in a closure are part of its flux. Until it is set, they count, with a warning.

# tracer:                                 # Diffusivity from pulses of SF6 or N2O. Needs `soil`, with `layers`.
#   injections: injections.csv            # One row for each pulse and gas.
#   samples: tracer.csv                   # The samples taken after each pulse.
#   # microcosms: microcosms.csv          # Jars given N2O and SF6, to test for N2O consumption.
#   # solver: modes                       # `adi` is the dissertation's scheme, and much slower.
#   # layers_cm: [0, 18, 30, 41, 69, 120]  # Borders of the layers that each get a D. `[]` turns that fit off.
#   # blend_cm: 4                         # D is a linear mixture over this width at each border.
#   # n2o_capacity: gas_only              # Whether the soil water takes up part of a pulse of N2O.
#   # sigma_cm: 4                         # Width of the Gaussian that a pulse starts as.
#   # min_r2_sf6: 0.85                    # An SF6 fit with a lower r² is rejected.
#   # min_r2_n2o: 0.6                     # An N2O fit with a lower r² is rejected.
#   # min_sf6_retained: 0.6               # A jar that keeps less of its SF6 is rejected.
#   # dilution:                             # Vials that held air, or got air with the sample. It is undone in every sample and background.
#   #   sample_ml: 5                        # The sample put into a vial.
#   #   # added_air_ml: 0                   # The air put in after it.
#   #   # vial_air_ml: 0                    # The air that the vial held: its volume, or 0 if evacuated.
#   #   # air_n2o_ppm: 0.325                # N2O in that air.
#   #   # air_sf6_ppm: 0                    # SF6 in that air.

# profile:                                # Fluxes and production by depth, from N2O in the soil air. Needs `soil`, with `layers` and temperature.
#   samples: profiles.csv                 # One row for each port and date.
#   # ambient_ppm: 0.338                  # N2O at the surface, where there is no sample at 0 cm. By default, the world's in that year.
#   # keep_suspects: false                # Only flag the samples that look like outside air, or like ppb.
#   # diffusivity_model: millington_1959  # A model of Dp/D0, or the study's pulses.
#   # method: gradient                    # Fick's law between ports, or production fitted to the whole profile.
#   # smoothing: true                     # gradient: smooth a profile unless it is monotonic or has one peak.
#   # bottom: closed                      # inverse: no flux through the bottom, or a flux from below that is fitted.
#   # min_production_ugN_m3_h: 0          # inverse: 0 rules out uptake.
#   # max_production_ugN_m3_h: 10000      # inverse: an upper bound.
#   # layers_cm: [0, 20, 75]              # Borders of the layers that production is reported for. By default 0, 20 and the deepest port.
#   # storage: gas_and_water              # Whether the change in storage counts dissolved N2O.
#   # gc_error_pct: 2                     # Standard error of one sample, for the intervals.
#   # water_error_m3_m3: 0.02             # Standard error of the soil water, likewise.
#   # time_of_day_error_pct: 5            # For the totals of profiles, in place of the budget's own. 0 is for samples that are daily means.

# ec:                                     # Eddy covariance.
#   raw: raw/*.csv                        # The fast records.
#   sample_rate_hz: 10                    # Rows per second in `raw`.
#   # analyser: qcl/*.str                 # The gases, if they have their own files.
#   # analyser_clock_ahead_s: 0           # How far the clock of those files is ahead of that of `raw`.
#   # eddypro: eddypro/*full_output*.csv  # In place of `raw`: EddyPro's full or FLUXNET output.
#   # measurement_height_m: 2.5           # Above the ground.
#   # canopy_height_m: 0.3                # Of the crop.
#   # displacement_height_m: 0.2          # By default, 0.67 of the canopy's height.
#   # heights: heights.csv                # Any of these three heights by date, each in force until its next.
#   # plot: tower                         # The tower's name in totals, and in the table of soil water.
#   # period_min: 30                      # The averaging period.
#   spike_sd:                             # Standard deviations beyond which a sample may be a spike. The defaults are EddyPro's.
#     # horizontal_wind: 3.5              # For u and v.
#     # vertical_wind: 5                  # For w.
#     # temperature: 3.5                  # For the sonic temperature.
#     # n2o: 8                            # For N2O.
#     # other_gases: 3.5                  # For CO2 and water vapour.
#   # detrending: block_average           # What is taken as the mean.
#   # rotation: double                    # How the anemometer's tilt is removed.
#   lag:                                  # How far the analyser's record runs behind the wind's.
#     # nominal_s: 6.3                    # Used where no peak is found. By default, mid-window.
#     # min_s: 0                          # Start of the window that is searched.
#     # max_s: 10                         # End of that window.
#     # method: nearby_peaks              # `max_covariance` inflates small fluxes. `fixed` takes `nominal_s`.
#   # co2_lag_s: [-1, 1]                  # The window for CO2 and water vapour, if it is not that of `lag`.
#   instruments:                          # The anemometer, the inlet and the analyser.
#     # azimuth_deg: 225                  # Where the wind comes from when u is positive and v is 0. A CSAT3 points there.
#     # sonic_path_m: 0.12                # Vertical length of the sonic path.
#     # sonic_response_s: 0.02            # Time constant of the anemometer.
#     # analyser_path_m: 0.127            # Length of the analyser's cell or open path.
#     # analyser_response_s: 0.1          # Time constant of the analyser.
#     # tube_length_m: 50                 # Leave out for an open path.
#     # tube_diameter_mm: 6               # Inside.
#     # tube_flow_l_min: 14               # Through the tube, where the records have none.
#     # inlet_north_m: 0                  # From the middle of the sonic path to the inlet.
#     # inlet_east_m: 0                   # Likewise.
#     # inlet_up_m: 0                     # Likewise. Negative if the inlet is lower.
#   anemometer:                           # Corrections to the wind as it was recorded.
#     # reversed_axes: [w]                # Axes whose sign is changed: `[v, w]` if it hangs upside down.
#     # w_reads_low: true                 # It is a WindMaster with firmware 2329 before 700. By default, as a `.ghg` file's metadata say.
#     # flow_distortion: none             # Angle of attack for Gill's R2 and R3, or for the WindMaster; or the CSAT3's shadowing.
#   # changes: [{since: '2011-06-14', lag: {max_s: 14}}]  # Settings that change by date.
#   # add_storage: false                  # Add to each flux what builds up in the air below the inlet.
#   # spectral_correction: ibrom_2007     # By default `ibrom_2007`, or `none` if no height is given. The last two include `high_pass`.
#   ibrom:                                # The correction 1 + c1 U / (c2 + cut-off). What is left out is fitted to the study's own spectra.
#     # cutoff_hz: 0.5                    # Of the tube and analyser.
#     # unstable: [0.05, 0.01]            # c1 and c2 in unstable air.
#     # stable: [0.1, 0.02]               # c1 and c2 in stable air.
#     # separation: cross_and_vertical    # Horst and Lenschow's term. `full` adds the distance along the wind.
#   # max_missing_pct: 10                 # A period that lacks more of its rows is rejected.
#   # ustar_threshold_m_s: 0.2            # A period with a lower u* is rejected. A number, or found from the nights' fluxes.
#   # fit_by_season: true                 # Fit the usual lag, Ibrom's parameters, the plane and an `auto` u* to each season by itself.
#   # rain_filter: true                   # Reject periods with rain in `weather`.
#   # drying_h: 0                         # Also reject this long after rain.
#   # excluded_wind_deg: [[350, 20]]      # Sectors to reject, each clockwise from one bearing to another.
#   # max_quality_flag: 2                 # Reject a higher flag of Mauder and Foken. 2 keeps all.
#   # quality_scale: 1-9                  # Of the quality flags in `eddypro`. By default, told from their values.

# budget:                                 # Gap filling and totals. Runs with these defaults whenever the study has fluxes.
#   # fluxes: fluxes.csv                  # Ready-made fluxes.
#   # method: linear                      # By default, `period_regression` for `ec` if there is `soil`, and otherwise `linear`.
#   # drivers: [soil_temp_c, water_m3_m3, rain_mm]  # What a filler may use: these, `air_temp_c`, `wfps`, and for `ensemble` any column of `fluxes`.
#   # driver_depth_cm: 10                 # Drivers from `soil` are means from the surface to here.
#   # periods: ['2012-04-26', '2012-05-27']  # The dates on which a new regression period starts.
#   wfps:                                 # For `wfps_regression`.
#     # group_by: [treatment]             # Plots that are alike in these columns of `plots`, or in `season`, share a curve.
#     # statistic: mean                   # Of each day's closures. The mean stands for the area, and the median for a typical point.
#     # months: [5, 6, 7, 8, 9, 10]       # The months of the regression.
#     # thaw_months: [3, 4]               # The months that are integrated by trapezoids.
#     # measured: wfps.csv                # Pore space measured at sampling.
#     # whole_season: false               # Also predict the season's days before and after the samplings.
#   # max_gap_days: 30                    # A total with a longer gap is flagged.
#   # after_fertilising_days: 7           # So is one with no measurement this soon after a dose.
#   # heavy_rain_mm: 20                   # A day with this much rain has heavy rain.
#   # after_rain_days: 3                  # A total with no measurement this soon after it is flagged.
#   # time_of_day: interval               # The hour of the visits only widens the interval; or fluxes are corrected to the day's mean, by the cycle of a continuous record or by temperature.
#   # time_of_day_error_pct: 15           # Its standard error, where no record shows the cycle. 0 is for daily means.
#   # q10: 2                              # For `time_of_day: q10`: the rise of the flux with 10 °C.
#   # compare: totals                     # What means and factors are made from: the totals, those cut at the seasons' edges, or those with lost visits filled from other plots.
#   # reported: {soil_ph: 6.4 in water}   # Items of `budget/reporting.csv` that no table gives.
#   # warming_potential: ar6              # The IPCC report that gives the warming potentials: N2O 273, 265 or 298, and CH4 27, 28 or 25.
#   # yields: yields.csv                  # For yield-scaled emissions.

# response:                               # Emission against N rate, from the study's totals or from published trials.
#   # emissions: trials.csv               # Published trials.
#   # within: [tillage]                   # Only plots that are alike in these columns share a control.
#   # factors: {crop: levels, ph: 7}      # Columns to group by, each with a value to split at, `median` or `levels`. By default, all.
#   # min_rate_spread: 0.2                # A slope needs fertilised rates that span this share of the highest.
#   # outlier_sd: 4                       # A ΔEF this many standard deviations from the mean is set aside.
#   # largest_outliers: 4                 # In its place: set aside this many of the largest absolute values.
#   # draws: 100000                       # Of each bootstrap.
#   # seed: 0                             # Of its random numbers.
#   # resample: site_years                # `studies` needs a column `study`.
#   # mean_model_without: {crop: [soybean, bare]}  # Values of factors to leave out of the mean model. By default, N-fixing crops and bare soil.
#   # cut_kgN_ha: 50                      # The cut in fertiliser whose saving is given.
#   # cut_from_kgN_ha: [200, 150, 50]     # The rates that are cut.
#   # bouwman: false                      # Also recompute Bouwman's results from his appendix.
#   # boundary_lines:                       # Wang and Dalal's low, medium or high emission.
#   #   observations: days.csv              # Mineral N, temperature, pore space and fluxes.
#   #   # land_use: cropping                # For a table without that column.
#   #   # bulk_density_g_cm3: 1.4           # Needed for mineral N in kg N/ha.
#   #   # depth_cm: 20                      # So is the depth of the cores.
#   #   # min_mineral_n_mg_kg: 10           # For the refit, in place of the paper's threshold.
#   #   # min_temp_c: 10                    # Likewise.

# landscape:                              # From plots to landscape and region. Each part works by itself.
#   points: points.csv                    # Each plot's place, site and soil. By default, `plots`.
#   # groups: {shoulder: [upper_level, shoulder], footslope: [low_catchment_footslope, high_catchment_footslope]}  # Complexes that are analysed as one. With `{}`, all stay apart.
#   # properties_alpha: 0.1               # The level of significance for soil properties.
#   # landforms:                            # Pennock's landform elements and complexes.
#   #   dem: dem.tif                        # A GeoTIFF or ASCII grid of elevations.
#   #   # cell_m: 10                        # Average or interpolate it to cells of this size. By default, Corre's 5.
#   #   # level_slope_deg: 3                # Up to this slope a cell is level.
#   #   # profile_curvature_deg_m: 0.1      # Beyond this it is a shoulder or a footslope.
#   #   # catchment_m2: 250                 # More than this is a high catchment, for a cell of 5 m.
#   #   # filter_cells: 3                   # The majority filter's width; 1 is none.
#   # patterns:                             # How the study's fluxes vary between points, complexes and sites.
#   #   # alpha: 0.2                        # The level of significance.
#   #   # measurements: soil_samples.csv    # What else was measured on each date, to correlate with.
#   # region:                               # Fluxes times areas. The areas come from one of `areas`, `land_cover` and `image`.
#   #   areas: areas.csv                    # The area of each land use and texture.
#   #   # land_cover: cover.tif             # A ready raster of land uses.
#   #   # image: bands/*.tif                # A multiband image to classify.
#   #   # training: known.geojson           # Its polygons of known land use.
#   #   # ground: ground.csv                # Other points of known land use.
#   #   # clusters: 10                      # Spectral classes, before they are labelled.
#   #   # texture: soils.shp                # Soil texture, as a raster or polygons.
#   #   # totals: totals.csv                # Emissions, in place of the study's own.
#   #   # shares: s.csv                     # The complexes' shares, in place of the DEM's.
#   #   # exclude: [water]                  # Land uses that are no part of the total.
#   #   # assume: [{stratum: fallow/sandy, like: fallow/loam}]  # Fluxes for strata that have none.

# report:                                 # How the report and the figures look. The result tables stay as they are.
#   # flux_unit: ug N/m2/h                # The unit in which N2O fluxes are shown. Moles are of N2O.
#   # figure_width_mm: 180                # A journal's two columns are about 180 mm wide, and one is about 90.

# seen: [{kind: vial_unmatched, reason: The vial broke in the post.}]  # Warnings that you have looked at, each with your reason. They become notes.

# ledger: false                           # Set by `n2oflow reproduce`: compare the results with the printed ones.

# cluster:                                # For `n2oflow run --profile slurm`. Changing these reruns nothing.
#   # account: my_lab                     # By default, Slurm's choice.
#   # partition: short                    # By default, Slurm's choice.
