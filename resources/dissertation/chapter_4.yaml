needs: [dataset_s2]
files:
  dataset_s2: the variables of Table B.5, under its names and in its units
study:
  site: {name: "Shcherbak (2013), chapter 4"}
  # The dissertation keeps every site-year, but for the four largest changes.
  response: {emissions: $dataset_s2, largest_outliers: 4, min_rate_spread: 0}
if_simulated:
  response: {draws: 10000}
until: [response]
design:
  seed: 2013
  site_years: 231
  papers: 78
  places: 84
  noise_cv: 0.15  # of one replicate's emission
  # ΔEF in % per kg N/ha: a skewed spread about this median, and what some groups add to it.
  delta_ef: {median: 0.0015, spread: 0.003, n_fixers: 0.009, acidic: 0.002}
  outliers: [-0.09, -0.06, 0.07, 0.13]
  # As many site-years of each kind as in Table B.1. The rest are of the last kind.
  crops: {soybean: 7, bare soil: 1, maize: 70, wheat: 48, rice: 15, perennial grass: 41, vegetables: null}
  fertilisers:
    ammonium nitrate: 27
    calcium ammonium nitrate: 36
    controlled-release urea: 6
    urea: 58
    urea ammonium nitrate: 34
    ammonium sulfate: 26
    manure: 16
    urea and manure: 10
    "": null
  # Each variable's range, its decimals, and the site-years that state it.
  of_places:
    Soil Organic Carbon (SOC): [0.4, 3.4, 2, 164]
    Precipitation: [300, 1150, 0, 121]
    Mean Annual Temperature: [3, 17, 1, 105]
    pH: [4.8, 8.3, 1, 142]
  of_papers:
    Number of Fertilizer Applications: [0.6, 3, 0, 145]
    Total Number of Measurements: [10, 55, 0, 196]
    Chamber Area: [0.02, 0.35, 2, 210]
    Number of Measurements per Sample: [1.6, 5.2, 0, 208]
    Duration: [60, 365, 0, 214]
    Number of Replicates: [2, 5, 0, 217]
