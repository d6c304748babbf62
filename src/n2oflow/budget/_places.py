"""The seasons and the weather of each plot, which are the study's unless its site has its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from n2oflow.common._seasons import Seasons, Span, by_season


@dataclass(frozen=True)
class Places:
    site_of: Mapping[str, str]  # each plot's
    seasons: Seasons
    weather: pd.DataFrame | None
    seasons_of_sites: Mapping[str, Seasons]
    weather_of_sites: Mapping[str, pd.DataFrame]

    def seasons_of(self, plot: str) -> Seasons:
        return {**self.seasons, **self.seasons_of_sites.get(self.site_of.get(plot, ""), {})}

    def span(self, season: str, plot: str) -> Span | None:
        return self.seasons_of(plot).get(season)

    def weather_of(self, plot: str) -> pd.DataFrame | None:
        return self.weather_of_sites.get(self.site_of.get(plot, ""), self.weather)

    def cycle_site(self, plot: str) -> str:
        """The site whose daily cycle a plot has. In a study of one site, a tower need not be named as being there."""
        return self.site_of.get(plot, "") if self._has_several_sites else ""

    @cached_property
    def _has_several_sites(self) -> bool:
        return len(set(self.site_of.values()) - {""}) > 1

    def by_season(self, rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
        """The rows of each season, by their ``plot`` and ``time``."""
        sites = rows["plot"].map(self.site_of)
        parts: dict[str, list[pd.DataFrame]] = {name: [] for name in self.seasons or ["all"]}
        for site, own in rows.groupby(sites.where(sites.isin(list(self.seasons_of_sites)), "")):
            for season, inside in by_season(own, "time", {**self.seasons, **self.seasons_of_sites.get(site, {})}):
                parts[season].append(inside)
        return ((season, pd.concat(found)) for season, found in parts.items() if found)
