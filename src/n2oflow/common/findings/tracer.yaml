injection_unknown:
  severity: warning
  meaning: Samples of a pulse that is not in the table of injections cannot be fitted.
  remedy: Add the injection, or correct its name.

pulse_not_fitted:
  severity: warning
  meaning: The model of a spreading pulse does not describe the samples.

too_few_for_layers:
  severity: note
  meaning: A pulse has too few samples to give each layer a diffusivity.
  remedy: Use fewer tracer.layers_cm.

tracer_at_sea_level:
  severity: note
  meaning: "The diffusivity in free air depends on the air's pressure: by 1 % for each 85 m."
  remedy: Set site.elevation_m.

pulse_too_fast:
  severity: warning
  meaning: Less gas stayed at the port than was injected, or the soil there has more air than its record says.
  remedy: Check the amount injected, the septum and the seal of the probe, and the soil water on that day.
