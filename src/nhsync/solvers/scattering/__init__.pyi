from .s_matrix import green as green
from .s_matrix import s_and_noise as s_and_noise
