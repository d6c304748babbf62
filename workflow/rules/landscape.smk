from n2oflow.study._landscape import (
    CoverSettings,
    LandformSettings,
    LandscapePatternSettings,
    PointSettings,
    RegionSettings,
)

HAS_POINTS = plan.value("landscape") and plan.study.points_table

if plan.value("landscape.landforms"):

    rule landscape_landforms:
        input:
            tables=files(LandformSettings),
            results=[],
        output:
            tables_of("landscape", "shares"),
            files_of(
                "landscape",
                "slope_deg.tif",
                "profile_curvature_deg_m.tif",
                "plan_curvature_deg_m.tif",
                "catchment_m2.tif",
            ),
            files_of("landscape", "elements.tif", "complexes.tif", "landform_map.nc"),
        log:
            "results/logs/landscape_landforms.log",
        threads: 1
        resources:
            **needs(mem_mb=2000),
        params:
            **step("landscape_landforms", LandformSettings),
        message:
            "Finding the landforms"
        run:
            start(params, input, output, log, threads)


if HAS_POINTS:

    rule landscape_points:
        input:
            tables=files(PointSettings),
            results=["results/landscape/complexes.tif"] if plan.value("landscape.landforms") else [],
        output:
            tables_of("landscape", "points", "properties", "point_soils"),
        log:
            "results/logs/landscape_points.log",
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("landscape_points", PointSettings),
        message:
            "Placing the sampling points"
        run:
            start(params, input, output, log, threads)


if plan.value("landscape.patterns"):

    rule landscape_patterns:
        input:
            tables=files(LandscapePatternSettings),
            results=earlier(
                "budget/filled",
                "budget/totals",
                "landscape/points",
                "landscape/point_soils",
                "weather/weather",
                "soil/water",
                "soil/layers",
            ),
        output:
            tables_of("landscape", "dates", "hotspots", "medians", "between_complexes", "between_sites", "concordance"),
            tables_of(
                "landscape",
                "conditions",
                "correlations",
                *(["totals_and_soil", "soil_regressions"] if HAS_POINTS else []),
            ),
        log:
            "results/logs/landscape_patterns.log",
        threads: 1
        resources:
            **needs(),
        params:
            **step("landscape_patterns", LandscapePatternSettings),
        message:
            "Comparing points, complexes and sites"
        run:
            start(params, input, output, log, threads)


if plan.value("landscape.region.land_cover") or plan.value("landscape.region.image"):

    rule landscape_cover:
        input:
            tables=files(CoverSettings),
            results=[],
        output:
            tables_of(
                "landscape",
                "areas",
                *(["clusters"] if plan.value("landscape.region.image") else []),
                *(["ground"] if plan.value("landscape.region.ground") else []),
                *(
                    ["confusion", "accuracy"]
                    if plan.value("landscape.region.image") or plan.value("landscape.region.ground")
                    else []
                ),
            ),
            files_of("landscape", "land_cover.tif", "strata_codes.tif", "strata_map.nc"),
        log:
            "results/logs/landscape_cover.log",
        threads: 1
        resources:
            **needs(mem_mb=2000, mem_per_mb=60),
        params:
            **step("landscape_cover", CoverSettings),
        message:
            "Mapping land use and texture"
        run:
            start(params, input, output, log, threads)


if plan.value("landscape.region.totals") or (plan.value("landscape.region") and plan.study.has_own_region):

    rule landscape_region:
        input:
            tables=files(RegionSettings),
            results=earlier(
                "landscape/areas",
                "landscape/shares",
                *([] if plan.value("landscape.region.totals") else ["budget/totals", "landscape/points"]),
            ),
        output:
            tables_of("landscape", "region", "strata", "stratum_means"),
        log:
            "results/logs/landscape_region.log",
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("landscape_region", RegionSettings),
        message:
            "Summing over the region"
        run:
            start(params, input, output, log, threads)
