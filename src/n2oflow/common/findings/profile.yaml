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
