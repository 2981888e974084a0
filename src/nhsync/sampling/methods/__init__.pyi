from .curves import Curves as Curves
from .curves import Found as Found
from .limits import most_trials as most_trials
from .limits import usual_trials as usual_trials
from .minima import lowest_minima as lowest_minima
from .roots import lowest_roots as lowest_roots
