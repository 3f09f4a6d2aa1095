from .agents.model import HivModel as HivModel
from .agents.person import Person as Person
from .common.tables import Run as Run
from .common.vocabulary import Route as Route, Status as Status
from .fast.model import FastModel as FastModel
from .parameters import InputError as InputError, Scenario as Scenario
from .simulation import simulate as simulate, simulate_arms as simulate_arms, warm_up as warm_up
