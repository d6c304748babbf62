angle_unused:
  severity: warning
  meaning: The depth is taken as vertical, though the probe has an angle.

soil_lacking:
  severity: warning
  meaning: Without soil water or density there is no diffusivity, and so no flux, at that depth.
  remedy: Extend soil.layers and soil.water to the deepest port and the last date.

smoothing_matters:
  severity: note
  meaning: Smoothing the profiles changes their fluxes noticeably.

profile_empty:
  severity: warning
  meaning: A plot has no soil air to give a gradient.
  remedy: See rejected_by in profile/samples.csv.

storage_at_sea_level:
  severity: note
  meaning: The mass of N2O in the pores depends on the air's pressure.
  remedy: Set site.elevation_m.

diffusivity_from_n2o:
  severity: warning
  meaning: N2O dissolves in soil water, so its pulses spread more slowly than diffusion alone would have it.

port_leaked:
  severity: warning
  meaning: A sample that drew outside air makes a false sink, and false sources on either side of it.
  remedy: "Check the port and the vial. If the soil did take up N2O there, set profile.keep_suspects: true."

port_like_air:
  severity: warning
  meaning: A port that always leaks hides the flux through its depth.
  remedy: Check the port. If it leaks, leave its samples out.

profile_in_ppb:
  severity: warning
  meaning: Some samples of soil air are about 1,000 times the others.
  remedy: "If they are in ppb, divide them by 1,000. If they are right, set profile.keep_suspects: true."

ambient_assumed:
  severity: note
  meaning: The surface flux rests on the difference between the first port and the air, which was not measured. It is a warning where that difference is small.
  remedy: Set profile.ambient_ppm to what your GC reads for outside air, or add samples at 0 cm.

profile_frozen:
  severity: note
  meaning: Meltwater that froze in the pores, or a crust of ice, would make the flux lower than it is given. It is a warning where the record lacks the ice, as a probe's does.
  remedy: Give those dates less weight, or compare them with chambers.

uptake_against_gradient:
  severity: warning
  meaning: Far more N2O arrives below the first port than leaves above it. The topsoil takes it up, or has a higher diffusivity than its model gives.
  remedy: "Use method: gradient, or rule out uptake with min_production_ugN_m3_h: 0. Check the topsoil's water and bulk density."
