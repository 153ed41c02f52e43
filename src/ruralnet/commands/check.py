"""`ruralnet check`."""

from ruralnet import demo
from ruralnet.commands import DEMO_STUDY
from ruralnet.config.load import load_study
from ruralnet.errors import StudyError
from ruralnet.inputs.area import Area
from ruralnet.inputs.population import read_population
from ruralnet.inputs.towers import read_towers
from ruralnet.notes import collect_notes
from ruralnet.workflow.layout import Layout
from ruralnet.workflow.sources import Inputs


def check(path: str | None) -> int:
    layout = Layout(load_study(path or DEMO_STUDY))
    for inputs in layout.regions.values():
        with collect_notes() as notes:
            try:
                print(f"Region {inputs.name}: {_describe(inputs)}")
            except StudyError as error:
                raise StudyError(f"{inputs.name}: {error}") from None
        for note in notes:
            print(f"  warning: {note}")
    for folder, placement in layout.placements.items():
        print(f"Placement {folder}: {placement.settings.method}, R = {placement.settings.radius_m:g} m")
    plans = 0
    for folder, backhaul in layout.backhauls.items():
        labels = backhaul.settings.ntb_labels
        plans += len(layout.regions) * len(layout.placements) * len(labels)
        print(f"Backhaul {folder}: {backhaul.settings.method}, NTBs {', '.join(labels)}")
    print(f"The study is valid and has {plans:,} plan{'s' * (plans != 1)}.")
    return 0


def _describe(inputs: Inputs) -> str:
    if not demo.FILES.isdisjoint(inputs.population):
        return "synthetic data, which the run generates"
    area = Area.of(inputs.region.extent)
    users = read_population(inputs.population, area)
    outline = area or Area.around(users.lon.to_numpy(), users.lat.to_numpy())
    towers = read_towers(inputs.towers, outline, inputs.region.towers)
    return f"{users.population.sum():,.0f} people at {len(users):,} points, {len(towers):,} tower sites"
