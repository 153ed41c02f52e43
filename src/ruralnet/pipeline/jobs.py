"""Every kind of job: its stage, its slice of the study, and the files that it reads.

Each method takes its rule's wildcards, and the rule names the outputs. A job runs again when anything
listed here changes, so it must list all that its stage uses, and should list no more.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ruralnet.config.access import Access, ApKind
from ruralnet.config.audit import AuditSettings
from ruralnet.config.base import UserFunction
from ruralnet.config.engineering import Radio
from ruralnet.config.placement import SERVING, PlacementMethod
from ruralnet.model.plan import LAYERS
from ruralnet.pipeline import record
from ruralnet.pipeline.digest import installation_digest
from ruralnet.pipeline.index import Indexer
from ruralnet.pipeline.job import Job
from ruralnet.pipeline.layout import Layout, flattened
from ruralnet.pipeline.receipts import STATE
from ruralnet.pipeline.region_inputs import FILE, SUNSHINE, WINDOW, all_downloads

PLAN_TABLES = (
    "nodes.parquet",
    "links.parquet",
    "backups.parquet",
    "facilities.parquet",
    "radios.parquet",
    "rollout.csv",
)
REPORT_TABLES = (
    "results/{region}/users.parquet",
    "results/{region}/region.parquet",
    "results/{region}/towers.parquet",
    "results/{region}/{placement}/aps.parquet",
    "results/{region}/{placement}/reach.parquet",
    "results/{region}/{placement}/footprints.parquet",
    "results/{region}/{placement}/k_search.csv",
)
CASE_PARTS = ("region", "towers", "far_towers", "roads", "facilities", "built", "terrain", *LAYERS)
POWER = ("sunshine", "grid")
SHARES = "results/shares.json"
TRIALS = f"{STATE}/trials"
JOINT_FILES = ("aps.parquet", "joint.parquet", "footprints.parquet", "reach.parquet", "k_search.csv")
CURVE = ("curve.csv", "curve_plans.parquet")


class Jobs:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.regions = layout.regions
        self.index = Indexer(layout)
        self._download_settings = {"settings": layout.study.downloads}

    @cached_property
    def downloads(self) -> dict[str, Any]:
        return all_downloads(self.regions.values())

    def synthetic_district(self) -> Job:
        return Job("demo.make_demo", {"seed": self.layout.study.seed})

    def download_file(self, source: str, name: str) -> Job:
        path = FILE.format(source=source, name=name)
        download = self.downloads[path]
        inputs = {}
        if download.osm_country:  # the extract is chosen by the regions' shapes
            regions = [folder for folder, each in self.regions.items() if path in each.downloads("roads")]
            inputs["regions_in"] = self.layout.paths("results/{region}/region.parquet", region=regions)
        return Job(
            "download.download_file", {"download": download}, inputs, incidental=self._download_settings
        )

    def download_population(self, region: str, source: str) -> Job:
        inputs = self.regions[region]
        path = WINDOW.format(kind="population", region=region, source=source)
        kind = next(kind for kind in inputs.kinds if path in inputs.downloads(kind))
        settings = {
            "download": self.downloads[path],
            "extent": inputs.extent,
            "crs": inputs.settings(kind).crs,
        }
        return inputs.outlined(
            Job("download.download_population", settings, incidental=self._download_settings)
        )

    def download_elevation(self, region: str, source: str, kind: str = "elevation") -> Job:
        path = WINDOW.format(kind=kind, region=region, source=source)
        return Job(
            "download.download_elevation",
            {"download": self.downloads[path], "margin_m": self.layout.elevation_margin_m(region)},
            {"region": f"results/{region}/region.parquet"},
            incidental=self._download_settings,
        )

    def download_landcover(self, region: str, source: str) -> Job:
        return self.download_elevation(region, source, "landcover")

    def download_sunshine(self, region: str, source: str) -> Job:
        return Job(
            "download.download_sunshine",
            {"download": self.downloads[SUNSHINE.format(region=region, source=source)]},
            {"region": f"results/{region}/region.parquet"},
            incidental=self._download_settings,
        )

    def users(self, region: str) -> Job:
        inputs = self.regions[region]
        settings = {"extent": inputs.extent, "settings": inputs.settings("population")}
        job = Job("users.make_users", settings, {"files": inputs.files("population")})
        return inputs.outlined(self._also_reading(job, region, "existing_coverage"))

    def towers(self, region: str) -> Job:
        return self._also_reading(self._clipped("towers", region), region, "fibre")

    def layer(self, region: str, layer: str) -> Job:
        inputs = self.regions[region]
        if layer != "other_populations":
            job = self._clipped(layer, region, margin_m=self.layout.elevation_margin_m(region))
            return replace(job, stage="layers.make_layer")
        maps = {name: inputs.settings(kind) for name, kind in inputs.other_maps.items()}
        files: dict[str, Any] = {
            f"map_{at}": inputs.files(kind) for at, kind in enumerate(inputs.other_maps.values())
        }
        files |= {"region": f"results/{region}/region.parquet", "users_in": f"results/{region}/users.parquet"}
        return self._also_reading(
            Job("layers.make_other_maps", {"maps": maps}, files), region, "existing_coverage"
        )

    def roads(self, region: str) -> Job:
        return self._clipped("roads", region, margin_m=self.layout.elevation_margin_m(region))

    def facilities(self, region: str) -> Job:
        return self._clipped("facilities", region)

    def ground(self, region: str) -> Job:
        inputs = {f"{name}_in": f"results/{region}/{name}.parquet" for name in ("region", "users", "towers")}
        job = Job("ground.make_ground", {"margin_m": self.layout.elevation_margin_m(region)}, inputs)
        return self._over_terrain(job, region)

    def whole_case(self, region: str) -> Job:
        """For `read_case`."""
        settings = self.layout.case_settings(region) | {"credits": self.regions[region].credits}
        return self._on_case(Job("case_files.load_case", settings), region, *CASE_PARTS)

    def place(self, region: str, placement: str) -> Job:
        settings = self.layout.placement(region, placement)
        if smaller := self.layout.smaller_budget(placement):
            job = self.trial(region, placement)
            plans = {
                "trial_in": [f"{TRIALS}/{region}/{placement}/{name}" for name in JOINT_FILES],
                "smaller_in": [f"results/{region}/{smaller}/{name}" for name in JOINT_FILES],
            }
            return replace(job, stage="joint.keep_curve_rising", inputs=job.inputs | plans)
        if self.layout.joint_backhaul(placement):
            return self.trial(region, placement)
        files = self.layout.placement_files[placement]
        parts = self._placement_parts(region, settings)
        given: dict[str, Any] = {"settings": settings, "files": files}
        modules = [settings.solver, *_models_of(settings)]
        if settings.aims_for_service:
            radio = self.layout.case_settings(region)["radio"]
            given["radio"] = Radio(
                **radio.model_dump(include={"demand_mbps_per_person", "demand_mbps_per_facility"})
            )
            modules.append(SERVING)
        elif settings.propagation == "disc" and not isinstance(settings, UserFunction):
            given["settings"] = settings.model_copy(update={"access": Access()})
        if self.regions[region].has_decisions:  # a change is weighed against what it saves
            given["costs"] = self.layout.case_settings(region)["costs"]
        kept = _path_losses(region, settings)
        job = Job("place.make_placement", given, reads=flattened(files), modules=modules, incidental=kept)
        return self._on_case(job, region, *parts)

    def placement_check(self, region: str, placement: str) -> Job:
        """For `check`, which does not search."""
        settings = self.layout.placement(region, placement)
        job = Job(
            "place.check_placement", {"settings": settings, "files": self.layout.placement_files[placement]}
        )
        return self._on_case(job, region, "region", "towers", "built", "terrain")

    def _placement_parts(self, region: str, settings: PlacementMethod) -> list[str]:
        used = {
            "towers": settings.tower_coverage_m,
            "facilities": settings.needs_facilities or settings.aims_for_service,
            "terrain": settings.terrain_models
            or settings.aims_for_service
            or self.regions[region].region.landcover,
            "other_populations": getattr(settings, "populations", None) == "all",
            "areas": getattr(settings, "min_area_share", None),
        }
        return ["region", "built", *filter(used.get, used)]

    def trial(self, region: str, placement: str) -> Job:
        """The search of `joint`, which needs no other placement's plan."""
        layout = self.layout
        settings = layout.placement(region, placement)
        backhaul = layout.joint_backhaul(placement)
        assert backhaul
        files = {
            "files": layout.placement_files[placement],
            "backhaul_files": layout.backhaul_files(backhaul, placement),
        }
        job = Job(
            "joint.make_joint",
            {"settings": settings, "backhaul": layout.backhaul(region, backhaul), **files},
            reads=flattened(*files.values()),
            modules=[
                "ruralnet.solvers.placement.max_coverage",
                "ruralnet.solvers.placement.over_terrain",
                *_models_of(settings),
            ],
            incidental=_path_losses(region, settings),
        )
        if placement == layout.allocated:
            curve = {
                "curve_in": [f"results/{region}/{placement}/{name}" for name in CURVE],
                "shares_in": SHARES,
            }
            job = replace(job, inputs=job.inputs | curve, settings=job.settings | {"region": region})
        parts = ["towers", "far_towers", "roads", "terrain", *POWER, *self._placement_parts(region, settings)]
        linking = layout.backhaul(region, backhaul)
        if linking.radio.demand_mbps_per_facility or linking.business:
            parts.append("facilities")
        return self._on_case(job, region, *parts)

    def curve(self, region: str, placement: str) -> Job:
        job = self.trial(region, placement)
        assert self.layout.study.allocate
        settings = {key: value for key, value in job.settings.items() if key != "region"}
        inputs = {key: value for key, value in job.inputs.items() if key not in ("curve_in", "shares_in")}
        most = {"most_usd": self.layout.study.allocate.most_usd}
        return replace(job, stage="joint.make_curve", settings=settings | most, inputs=inputs)

    def shares(self) -> Job:
        curves = {region: f"results/{region}/{self.layout.allocated}/{CURVE[0]}" for region in self.regions}
        settings = {"asked": self.layout.study.allocate, "curves": curves}
        return Job("allocate.make_shares", settings, reads=list(curves.values()))

    def allocation(self) -> Job:
        layout = self.layout
        index = self.index.of()
        asked = index["allocate"]
        tables = layout.paths(
            *layout.plan_files(asked["backhaul"], "sites.csv", "nodes.parquet"),
            placement=asked["placements"],
            backhaul=[asked["backhaul"]],
        )
        earns = all(layout.backhaul(region, asked["backhaul"]).business for region in self.regions)
        inputs = {"metrics_in": "results/metrics.parquet"}
        links = ["results/allocation.xlsx"] * earns
        return Job(
            "allocate.make_allocation", {"index": index, "earns": earns}, inputs, reads=tables, links=links
        )

    def sight(self, region: str, placement: str) -> Job:
        settings = self.layout.placement(region, placement)
        access = Access(height_m=settings.access.height_m, user_height_m=settings.access.user_height_m)
        job = Job(
            "sight.make_sight",
            {"usual": ApKind(radius_m=settings.radius_m, access=access), "named": settings.ap_kinds},
            {"aps_in": f"results/{region}/{placement}/aps.parquet"},
            modules=["ruralnet.physics.sight"],
        )
        return self._on_case(job, region, "terrain")

    def connect(self, region: str, placement: str, uplinks: str) -> Job:
        layout = self.layout
        settings = layout.link_settings(region, uplinks)
        placed = f"results/{region}/{placement}"
        if layout.uplinks_folder.get(layout.joint_backhaul(placement) or "") == uplinks:
            return Job("connect.take_uplinks", inputs={"joint_in": f"{placed}/joint.parquet"})
        files = layout.backhaul_files(uplinks, placement)
        placing = layout.placement(region, placement)
        given: dict[str, Any] = {"settings": settings, "files": files}
        given["access_height_m"] = (
            placing.access_height_m if getattr(settings, "mast_heights_m", None) else None
        )
        modules = [settings.module, settings.exhibits_module or settings.module]
        parts = ["far_towers", "roads", "terrain", *POWER] if settings.engineered else []
        if settings.engineered and (placing.aims_for_service or settings.radio.demand_mbps_per_facility):
            given["counted_by"] = AuditSettings.of(placing, settings)
            modules += _models_of(placing)
            parts.append("facilities")
        job = Job(
            "connect.make_uplinks",
            given,
            {"aps_in": f"{placed}/aps.parquet"},
            reads=flattened(files),
            modules=modules,
            incidental=_link_cache(region, placement),
        )
        return self._on_case(job, region, "region", "towers", "built", *parts)

    def backhaul_check(self, region: str, backhaul: str) -> Job:
        """For `check`, which has people and no APs."""
        given = {
            "settings": self.layout.backhaul(region, backhaul),
            "files": self.layout.backhaul_files(backhaul),
        }
        parts = ("region", "towers", "far_towers", "built", "terrain")
        return self._on_case(Job("connect.check_backhaul", given), region, *parts)

    def plans(self, region: str, placement: str, backhaul: str) -> Job:
        layout = self.layout
        placed = f"results/{region}/{placement}"
        placing = layout.placement(region, placement)
        has = self.regions[region].region
        counts_air = any(kind.access.counts_air for kind in placing.all_kinds)
        kept = {"people.parquet": True, "roads.parquet": has.roads, "terrain.zip": has.elevation}
        kept["signal.parquet"] = counts_air
        kept |= {f"{name}.parquet": getattr(has, name) for name in LAYERS}
        kept["decisions.parquet"] = self.regions[region].has_decisions
        kept |= dict.fromkeys(self._optional_tables(region, backhaul), True)
        job = Job(
            "plans.make_plans",
            {
                "settings": AuditSettings.of(placing, layout.backhaul(region, backhaul)),
                "of_joint": layout.joint_backhaul(placement) == backhaul,
            },
            {
                "uplinks_in": f"{placed}/{layout.uplinks_folder[backhaul]}/uplinks.parquet",
                "aps_in": f"{placed}/aps.parquet",
                "reach_in": f"{placed}/reach.parquet",
                "in_sight_in": f"{placed}/in_sight.parquet"
                if layout.needs_sight_count(region, placement)
                else None,
                "terrain_in": f"results/{region}/terrain.zip" if has.elevation else None,
            },
            modules=_models_of(placing) if has.facilities or counts_air else (),
            incidental=_link_cache(region, placement),
            links=self._in_plans(region, placement, backhaul, *filter(kept.get, kept)),
        )
        earlier = ["built"] * self.regions[region].has_decisions
        return self._on_case(job, region, "region", "roads", "facilities", "terrain", *LAYERS, *earlier)

    def _optional_tables(self, region: str, backhaul: str) -> list[str]:
        has = self.regions[region].region
        tables = {
            "areas.csv": has.areas,
            "populations.csv": has.other_populations,
            "changes.csv": has.revises,
        }
        earns = self.layout.backhaul(region, backhaul).business
        return [
            name
            for name, given in (tables | dict.fromkeys(("cashflow.csv", "sensitivity.csv"), earns)).items()
            if given
        ]

    def terrain(self, region: str) -> Job:
        return self._on_case(Job("terrain_views.make_terrain"), region, "region", "terrain")

    def relief(self, region: str) -> Job:
        return self._on_case(Job("terrain_views.make_relief"), region, "region", "terrain")

    def profiles(self, region: str, placement: str, backhaul: str) -> Job:
        job = Job(
            "terrain_views.make_profiles",
            inputs={
                "links_in": self._in_plans(region, placement, backhaul, "links.parquet", "backups.parquet")
            },
            reads=self._in_plans(region, placement, backhaul, "nodes.parquet"),
        )
        return self._over_terrain(job, region)

    def exports(self, region: str, placement: str, backhaul: str) -> Job:
        return Job(
            "exports.make_exports",
            {
                "title": self.layout.title(region, placement, backhaul),
                "region": self.regions[region].name,
                "credits": self.regions[region].credits,
            },
            {
                "aps_in": f"results/{region}/{placement}/aps.parquet",
                "nodes_in": self._in_plans(region, placement, backhaul, "nodes.parquet"),
            },
            reads=[
                f"results/{region}/{placement}/footprints.parquet",
                *self._in_plans(region, placement, backhaul, *PLAN_TABLES),
                f"results/{region}/{placement}/{backhaul}/metrics.json",
            ],
            links=self._in_plans(
                region,
                placement,
                backhaul,
                *["plan.xlsx"] * bool(self.layout.backhaul(region, backhaul).business),
            ),
        )

    def placement_figures(self, region: str, placement: str) -> Job:
        folder = f"results/{region}/{placement}"
        return Job(
            "figures.draw_placement",
            {"title": self.layout.title(region, placement)},
            {
                "users_in": f"results/{region}/users.parquet",
                "aps_in": f"{folder}/aps.parquet",
                "k_search_in": f"{folder}/k_search.csv",
                **self._backdrop(region),
            },
            reads=[f"{folder}/footprints.parquet"],
            **self._figures(folder, "rho", "aps"),
        )

    def backhaul_figures(self, region: str, placement: str, backhaul: str) -> Job:
        folder = f"results/{region}/{placement}/{backhaul}"
        return Job(
            "figures.draw_backhaul",
            {"title": self.layout.title(region, placement, backhaul)},
            {"metrics_in": f"{folder}/metrics.json", **self._backdrop(region)},
            reads=self._in_plans(region, placement, backhaul, "nodes.parquet", "links.parquet"),
            **self._figures(folder, *self.layout.backhauls[backhaul].settings.figure_names),
        )

    def region_figures(self, region: str) -> Job:
        return Job(
            "figures.draw_region",
            {"title": self.layout.title(region), "index": self.index.of(region)},
            reads=self.layout.paths(
                f"results/{region}/{{placement}}/k_search.csv",
                f"results/{region}/{{placement}}/{{backhaul}}/metrics.json",
            ),
            **self._figures(f"results/{region}", "placements", "metrics"),
        )

    def metrics(self) -> Job:
        reads = self.layout.paths("results/{region}/{placement}/{backhaul}/metrics.json")
        return Job("metrics.make_metrics", {"index": self.index.of()}, reads=reads)

    def provenance(self) -> Job:
        layout = self.layout
        return Job(
            "provenance.make_provenance",
            {
                "study": record.resolved_study(layout),
                "costs_set": record.costs_set(layout),
                "credits": record.data_credits(layout),
                "notes": layout.setting_warnings,
            },
            {"files": [*record.input_files(layout), *self.downloads]},
            rests_on=installation_digest(),
        )

    def report(self) -> Job:
        layout = self.layout
        reads = ["results/metrics.parquet", "results/provenance.json"]
        reads += [
            f"results/{folder}/{name}" for folder, one in layout.regions.items() for name in one.summaries
        ]
        reads += layout.paths(*REPORT_TABLES)
        for backhaul in layout.backhauls:
            tables = layout.plan_files(
                backhaul, *PLAN_TABLES, "bill_of_materials.csv", "sites.csv", "plan.kml", "plan.gpkg"
            )
            reads += layout.paths(*tables, backhaul=[backhaul])
        reads += layout.having(
            "elevation",
            "results/{region}/relief.parquet",
            "results/{region}/{placement}/{backhaul}/profiles.parquet",
        )
        reads += layout.with_sight_count("results/{region}/{placement}/in_sight.parquet")
        reads += ["results/allocation.csv"] * bool(layout.allocated)
        settings = {"index": self.index.of(), "base_map": layout.study.base_map}
        return Job("report.make_report", settings, reads=[*reads, *self.metrics().reads])

    def _clipped(self, kind: str, region: str, **settings: Any) -> Job:
        """The job that reads a region's files of one kind, and keeps what lies in and around it."""
        inputs = self.regions[region]
        return Job(
            f"{kind}.make_{kind}",
            {"settings": inputs.settings(kind), **settings},
            {"files": inputs.files(kind), "region": f"results/{region}/region.parquet"},
        )

    def _also_reading(self, job: Job, region: str, kind: str) -> Job:
        """The job with the arguments `<kind>` and `<kind>_files`, if the region has that source."""
        inputs = self.regions[region]
        if not (settings := inputs.settings(kind)):
            return job
        files = {f"{kind}_files": inputs.files(kind)}
        return replace(job, settings=job.settings | {kind: settings}, inputs=job.inputs | files)

    def _backdrop(self, region: str) -> dict[str, str | None]:
        relief = f"results/{region}/relief.parquet" if self.regions[region].region.elevation else None
        return {"region_in": f"results/{region}/region.parquet", "relief_in": relief}

    def _on_case(self, job: Job, region: str, *parts: str) -> Job:
        """The job with `load_case`'s arguments for the people, and for those `CASE_PARTS` that it uses."""
        inputs = self.regions[region]
        if isinstance(job.settings.get("settings"), UserFunction) and ".make_" in job.stage:
            parts = CASE_PARTS  # nobody can say which it uses
            job = replace(job, settings=job.settings | self.layout.case_settings(region))
        listed = filter(partial(getattr, inputs.region), ("roads", "facilities"))
        tables = [part for part in ("region", "towers", "far_towers", *listed) if part in parts]
        files: dict[str, Any] = {
            f"{name}_in": f"results/{region}/{name}.parquet" for name in ("users", *tables)
        }
        files["built_in"] = inputs.built if "built" in parts else []
        layers = [name for name in inputs.layers if name in parts or (name == "survey" and "built" in parts)]
        if layers:
            files["layers_in"] = [f"results/{region}/{name}.parquet" for name in layers]
        if "built" in parts and (revises := inputs.region.revises):
            files["revises_in"] = inputs.revises
            job = replace(job, settings=job.settings | {"min_saving_usd": revises.min_saving_usd})
        job = replace(job, inputs=job.inputs | files)
        return self._over_terrain(job, region) if "terrain" in parts else job

    def _over_terrain(self, job: Job, region: str) -> Job:
        """The job with the region's `elevation_in` and `terrain` settings."""
        inputs = self.regions[region]
        return replace(
            job,
            settings={**job.settings, "terrain": inputs.terrain},
            inputs={**job.inputs, "elevation_in": inputs.files("elevation")},
            reads=[*job.reads, *inputs.terrain.landcover_files],
        )

    def _in_plans(self, region: str, placement: str, backhaul: str, *names: str) -> list[str]:
        patterns = self.layout.plan_files(backhaul, *names)
        return [path.format(region=region, placement=placement, backhaul=backhaul) for path in patterns]

    def _figures(self, folder: str, *names: str) -> dict[str, Any]:
        out = {name: self.layout.figures(folder, name) for name in names}
        return {"incidental": {"out": out}, "rests_on": self.layout.study.figures}


def _models_of(settings: PlacementMethod) -> list[str]:
    return [f"ruralnet.physics.{name}" for name in settings.terrain_models]


def _link_cache(region: str, placement: str) -> dict[str, tuple[str, str]]:
    return {
        "surveys": (str(STATE / "surveys" / region / placement), f"results/{region}/{placement}/aps.parquet")
    }


def _path_losses(region: str, settings: PlacementMethod) -> dict[str, str]:
    return {"path_losses": str(STATE / "path_losses" / region)} if "signal" in settings.terrain_models else {}
