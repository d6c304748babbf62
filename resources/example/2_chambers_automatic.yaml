# Two weeks of automatic chambers on a laser analyser. `study` goes on with the chamber section of the file before.
models: [_automatic.simulate_automatic]
design:
  automatic:
    start: 2011-07-04
    days: 14
    plots: [[AB1, bare, 1], [AM1, mulched, 1], [AB2, bare, 2], [AM2, mulched, 2]]
    delays_s: [12, 20, 28, 36]
    turn_s: 1200
    step_s: 5
    kappa_per_h: 0.3
study: |2
    automatic: {analyser: automatic/analyser/*.dat, ports: automatic/ports.csv}
truth:
  automatic: {title: automatic chambers' totals, table: budget/totals, name: plot, value: total_kgN_ha, where: {source: chamber}}
