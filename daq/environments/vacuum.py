"""A vacuum: the wall keeps its heat, so the adiabatic bound is the prediction."""

from daq.environments.environment import Environment


class Vacuum(Environment):
    cooling_time = 30.0
