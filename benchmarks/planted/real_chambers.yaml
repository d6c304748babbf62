# The real chamber and GC sets, as studies. Paths are relative to chamber/ in N2OFLOW_REFERENCE_DATA.
fluxMeas:
  chamber:
    samples:
      path: gasfluxes_fluxMeas/fluxMeas_input.csv
      columns: {closure: serie, elapsed_min: {from: time, unit: h}, n2o_mgN_m3: C, volume_l: {from: V, unit: m3}, area_m2: A}
CEH:
  gc:
    exports: ceh_agilent_rcflux/20160810_gc_export.xls
    standards: {path: ceh_agilent_rcflux/20160810_field_sheet.xlsx, sheet: Standards, columns: {n2o_ppm: N2O}}
  chamber:
    samples:
      path: ceh_agilent_rcflux/20160810_field_sheet.xlsx
      sheet: GC_samples
      join: [{sheet: Chambers, by: ChamberID}, {sheet: Flux_Measurements, by: ChamberID}]
      columns:
        closure: ChamberID
        vial: Sample Name
        date: [date, startTime]
        elapsed_min: Time_mins_exact
        volume_l: {from: Volume_m3, unit: m3}
        air_temp_c: Temperature_degC
        pressure_kpa: {from: Pressure_mb, unit: mbar}
Kansas:
  chamber:
    samples:
      path: kansas_colby_2018/season_concentrations_and_authors_fluxes.csv
      missing: ["."]
      columns:
        closure: plot
        n2o_ppm_1: ppm_0min
        n2o_ppm_2: ppm_15min
        n2o_ppm_3: ppm_30min
        n2o_ppm_4: ppm_45min
        elapsed_min_1: {value: 0}
        elapsed_min_2: {value: 15}
        elapsed_min_3: {value: 30}
        elapsed_min_4: {value: 45}
        # These three are not in the files.
        height_cm: {value: 10}
        air_temp_c: {value: 20}
        pressure_kpa: {value: 90}
KBS 2013:
  gc:
    exports: kbs_gc_chemstation/paired_cimmyt_2013/2015-chemstation-results.csv
    standards: kbs_gc_chemstation/standards_ppm.csv
    rename: {"S1-CIM- {side}-{plot}-T{n}": "{plot}{side}_{n}"}
  chamber:
    samples:
      path: kbs_gc_chemstation/paired_cimmyt_2013/cimmit_setup.csv
      columns:
        closure: Trmt
        vial: [Trmt, T0-T3]
        elapsed_min: Actual time
        height_cm: Ht (cm)
        air_temp_c: Soil temp
        pressure_kpa: {value: 101.3}
        date: {value: "2013-12-18"}
KBS 2004:
  gc: {exports: kbs_gc_chemstation/paired_lter_2004_series9/lter2004-series9.csv}
  chamber:
    samples:
      path: kbs_gc_chemstation/paired_lter_2004_series9/setup2004-9.csv
      columns:
        closure: [Trmt, Rep]
        vial: "Vial #"
        elapsed_min: Actual time
        height_cm: Ht (cm)
        lid_height_cm: {value: 2.458}
        air_temp_c: Soil temp
        pressure_kpa: {value: 101.3}
        date: {value: "2004-08-17"}
KBS runs:
  gc:
    exports: [kbs_gc_chemstation/gc_exports/LTER*, kbs_gc_chemstation/gc_exports/*result.txt]
    standards: kbs_gc_chemstation/standards_ppm.csv
    checks: CHK
Iowa:
  chamber: {analyser: iowa_li7820_2023_2024/raw/*.json, dead_band_s: 25}
LI-7820:
  chamber:
    analyser: laser_analysers/LI7820_TG20-01182.data
    dead_band_s: 10
    closures:
      path: laser_analysers/LI7820_TG20-01182_closures.csv
      columns:
        closure: Plot
        start: [Date, Start_time]
        length_s: Obs_length
        area_m2: Area
        air_temp_c: Temp
        volume_l: {from: Volume, unit: m3}
        pressure_kpa: {value: 101.325}
