from .any_system import fit_system as fit_system
from .draws import drawn as drawn
from .one_mode import fit_one_mode as fit_one_mode
from .outcome import Unknown as Unknown
from .projection import Curve as Curve
from .result import fit_dataset as fit_dataset
