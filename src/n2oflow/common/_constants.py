"""Physical and statistical constants."""

GAS_CONSTANT_J_MOL_K = 8.314462618
ZERO_C_IN_K = 273.15
STANDARD_PRESSURE_KPA = 101.325
N_IN_N2O_G_MOL = 28.0134  # both nitrogen atoms
N2O_G_MOL = 44.0128
C_G_MOL = 12.011
CO2_G_MOL = 44.009
CH4_G_MOL = 16.043
KG_HA_PER_UG_M2 = 1e-5
Z_95 = 1.959964  # standard deviations to each side that hold 95 %

# Where a plot has totals from several sources and only one may count, the first of these is taken.
SOURCES = ("chamber", "table", "ec", "profile")
