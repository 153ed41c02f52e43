from .api.read_plan import read_plan as read_plan
from .api.result import Result as Result, evaluate as evaluate
from .api.solve import relink as relink, solve as solve
from .api.study import StudyResults as StudyResults, read_case as read_case, run_study as run_study
from .audit.paper_metrics import network_metrics as network_metrics
from .config.access import Access as Access
from .config.backhaul import (
    Infection as Infection,
    LeastCost as LeastCost,
    Mst as Mst,
    PythonBackhaul as PythonBackhaul,
)
from .config.business import Business as Business, Power as Power
from .config.engineering import Costs as Costs, Medium as Medium, Radio as Radio
from .config.load import load_study as load_study
from .config.placement import (
    Joint as Joint,
    KMeans as KMeans,
    MaxCoverage as MaxCoverage,
    PythonPlacement as PythonPlacement,
)
from .inputs.elevation import open_terrain as open_terrain
from .model.case import Case as Case
from .model.plan import Plan as Plan
from .model.projection import LocalProjection as LocalProjection
from .model.records import (
    Forest as Forest,
    Placement as Placement,
    Sites as Sites,
    Siting as Siting,
    Users as Users,
)
from .model.roads import Roads as Roads
from .solvers.backhaul import connect as connect
from .solvers.placement import place as place
from .support.errors import StudyError as StudyError
