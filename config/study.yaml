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

# seasons: {'2011': {start: '2011-05-01', end: '2011-11-30'}}  # With none, the whole record is one season named `all`.

# simulated: false                        # Label every result as simulated.

# plots: plots.csv                        # Treatments, shown beside the totals.

# weather: weather.csv                    # Rain, air temperature and pressure.

# management: management.csv              # Dates of fertilising and other events.

# soil:                                   # Soil water and temperature, which are joined to the samples of the other stages.
#   layers: layers.csv                    # Bulk density by depth.
#   water: water.csv                      # Layers, sensors or a model's output. May be a list.
#   # particle_density_g_cm3: 2.65        # For porosity.
#   # max_gap_days: 14                    # Values interpolated over a longer gap are flagged.
#   # measured: cores.csv                 # Measured water, such as that of 0 to 25 cm, to compare with `water`.
#   # bias_correction: none               # Shift or scale `water` to the mean of `measured`, in the layers that it overlaps.

# gc:                                     # Gas chromatograph runs. With this section, a table of samples may give `vial` for a concentration.
#   exports: gc_areas.csv                 # Agilent Excel reports, or tables of areas.
#   standards: gc_standards.csv           # The standards' stated concentrations.
#   # standard_match: part                # Whether a standard's name is a part of its vials' names (run3_Std1_02) or all of it.
#   # min_r2: 0.99                        # A run whose curve has a lower r² is rejected.

# chamber:                                # Fluxes from static chambers.
#   samples: chambers.csv                 # One row for each sample of a closure.
#   # method: linear                      # The curve fitted to each closure.
#   # min_r2: 0.8                         # A closure with a lower r² is rejected, unless it is flat.
#   # flat_within_pct: 10                 # A closure is flat if its samples' standard deviation is within this % of their mean.
#   # keep_near_zero: true                # Keep flat closures with a low r², flagged. Dropping them biases totals upward.

# tracer:                                 # Diffusivity from pulses of SF6 or N2O. Needs `soil`, with `layers`.
#   injections: injections.csv            # One row for each pulse and gas.
#   samples: tracer.csv                   # The samples taken after each pulse.
#   # sigma_cm: 4                         # Width of the Gaussian that a pulse starts as.
#   # min_r2_sf6: 0.85                    # An SF6 fit with a lower r² is rejected.
#   # min_r2_n2o: 0.6                     # An N2O fit with a lower r² is rejected.

# profile:                                # Fluxes and production by depth, from N2O in the soil air. Needs `soil`, with `layers` and temperature.
#   samples: profiles.csv                 # One row for each port and date.
#   # ambient_ppm: 0.325                  # N2O at the surface, where there is no sample at 0 cm.
#   # diffusivity_model: millington_1959  # The model of Dp/D0.
#   # method: gradient                    # How production is found.
#   # layers_cm: [0, 20, 75]              # Borders of the layers that production is reported for. By default 0, 20 and the deepest port.
#   # storage: gas_and_water              # Whether the change in storage counts dissolved N2O.

# ec:                                     # Eddy covariance.
#   raw: raw/*.csv                        # The fast records.
#   sample_rate_hz: 10                    # Rows per second.
#   # measurement_height_m: 2.5           # Above the ground.
#   # canopy_height_m: 0.3                # Of the crop.
#   # plot: tower                         # The tower's name in totals, and in the table of soil water.
#   # period_min: 30                      # The averaging period.
#   # max_missing_pct: 10                 # A period that lacks more of its rows is rejected.
#   spike_sd:                             # Standard deviations beyond which a sample may be a spike. The defaults are EddyPro's.
#     # horizontal_wind: 3.5              # For u and v.
#     # vertical_wind: 5                  # For w.
#     # temperature: 3.5                  # For the sonic temperature.
#     # n2o: 8                            # For N2O.
#   lag:                                  # How far the analyser's record runs behind the wind's.
#     # nominal_s: 6.3                    # Used if no peak lies inside the window. By default, its middle.
#     # min_s: 0                          # Start of the window that is searched.
#     # max_s: 10                         # End of that window.
#     # method: max_covariance            # `fixed` takes `nominal_s`.
#   # spectral_correction: none           # Correction for the loss of frequencies.
#   # ustar_threshold_m_s: 0.2            # A period with a lower u* is rejected.
#   # rain_filter: true                   # Reject periods with rain in `weather`.

# budget:                                 # Gap filling and totals. Runs with these defaults whenever the study has fluxes.
#   # fluxes: fluxes.csv                  # Ready-made fluxes.
#   # method: linear                      # For `ec` and `fluxes`. By default, regression for `ec` if there is `soil`, and otherwise linear.
#   # drivers: [soil_temp_c, water_m3_m3]  # What a regression may use.
#   # driver_depth_cm: 10                 # Drivers from `soil` are means from the surface to here.
#   # periods: ['2012-04-26', '2012-05-27']  # The dates on which a new regression period starts.
#   # max_gap_days: 30                    # A total with a longer gap is flagged.
