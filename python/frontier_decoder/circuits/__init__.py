"""The paper's circuits that Stim has no generator for. Each function needs stim."""

from ._bicycle import bivariate_bicycle_memory
from ._capacity import color_code_capacity, surface_code_capacity

__all__ = ["bivariate_bicycle_memory", "color_code_capacity", "surface_code_capacity"]
