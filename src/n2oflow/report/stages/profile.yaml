title: Production by depth
method: >-
  Fluxes between ports follow Fick's law. A layer's production is the flux out, less the flux in, plus the change in
  storage (Shcherbak 2013, chapter 3). What is made below the deepest port counts towards the layer that ends there.
  The gradient to the first port misses part of what is made above that port, so the surface flux and the top layer's
  share are too low where production is shallow.
screened:
  profile/samples: profile samples
  profile/fluxes: fluxes between ports
  profile/production: layer totals
shown:
  profile/production: [season, plot, top_cm, bottom_cm, production_kgN_ha, share, start, end, n_dates, flags]
flags:
  missing_port: A port has no value on a date, so the gradient spans it or other dates stand in.
  ports_end_in_layer: The deepest usable port lies inside this layer.
  below_deepest_port: The layer lies below the deepest usable port.
  net_uptake: A layer of this profile took up N2O, so shares can be negative or above 1.
