from . import figures as figures, networks as networks, reading as reading
from .audit.auditing import audit_estimators as audit_estimators
from .calibration import calibrate as calibrate
from .ensembles.errors import RunError as RunError
from .ensembles.running import run as run
from .estimation.backcalc import estimate_backcalc as estimate_backcalc
from .estimation.exponential import estimate_exponential as estimate_exponential
from .estimation.tanaka import estimate_tanaka as estimate_tanaka
from .reading import bundled_scenarios as bundled_scenarios, load as load, write_new as write_new
from .resolving import theory as theory
from .spatial.estimating import estimate_spatial as estimate_spatial
from .storage import Results as Results, open_results as open_results
from .validation import validate as validate
