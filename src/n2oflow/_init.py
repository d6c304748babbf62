"""`n2oflow init`: a folder to start a study in."""

from pathlib import Path

from n2oflow._atomic import write_text
from n2oflow._errors import InputError
from n2oflow._home import HOME

_TABLES = {
    "plots.csv": "plot,treatment,n_rate_kgN_ha",
    "weather.csv": "time,rain_mm,air_temp_c,pressure_kpa",
    "layers.csv": "top_cm,bottom_cm,bulk_density_g_cm3",
    "water.csv": "plot,date,top_cm,bottom_cm,water_m3_m3,temp_c",
    "gc_areas.csv": "run,vial,gas,area",
    "gc_standards.csv": "standard,n2o_ppm",
    "chambers.csv": "closure,plot,date,elapsed_min,n2o_ppm,volume_l,area_m2,air_temp_c,pressure_kpa",
    "injections.csv": "injection,plot,date,gas,depth_cm,volume_ml,conc_ppm,background_ppm",
    "tracer.csv": "injection,elapsed_min,depth_cm,conc_ppm",
    "profiles.csv": "plot,date,depth_cm,n2o_ppm",
    "fluxes.csv": "plot,time,flux_ugN_m2_h",
}


def start_study(folder: Path) -> list[str]:
    """Write study.yaml, and each table that is not there already. Returns their names."""
    if (folder / "study.yaml").exists():
        raise InputError(f"{folder / 'study.yaml'} exists already, and was left as it is.")
    files = {"study.yaml": (HOME / "config/study.yaml").read_text(encoding="utf-8")}
    files |= {name: f"{header}\n" for name, header in _TABLES.items() if not (folder / name).exists()}
    for name, text in files.items():
        write_text(folder / name, text)
    return list(files)
