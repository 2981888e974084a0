from . import calling as calling
