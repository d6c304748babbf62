title: Diffusivity from tracer pulses
method: >-
  D of ε ∂C/∂t = ∇·(D ∇C) is fitted by least squares to the concentration above background at the injection port
  (Shcherbak 2013, chapter 2).
screened:
  tracer/diffusivity: tracer pulses
  tracer/samples: tracer samples
shown:
  tracer/diffusivity: [injection, gas, plot, date, depth_cm, diffusivity_m2_s, r2, n_samples, air_m3_m3, accepted, flags]
flags:
  poor_fit: The fit's r² is below the threshold for its gas.
  on_bound: The best D is that of water or of free air, which are the limits of the search.
  no_amount: The injected volume or concentration is missing or zero.
  no_air_at_port: The soil at the port is saturated.
  port_at_surface: The port is less than 1 cm deep.
  no_background: No background was given for N2O, so none was subtracted.
  no_injection: The sample's injection is not in the table of injections.
