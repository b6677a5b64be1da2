"""Forecasters, and how they are trained, combined and scored."""

from nets import metrics
from nets.base import Forecaster
from nets.committee import Committee
from nets.feedforward import MLP, TDNN
from nets.memory import GammaNetwork, LaguerreNetwork
from nets.network import Network
from nets.recurrent import ElmanNetwork, FullyRecurrentNetwork, JordanNetwork

__all__ = [
    "MLP",
    "TDNN",
    "Committee",
    "ElmanNetwork",
    "Forecaster",
    "FullyRecurrentNetwork",
    "GammaNetwork",
    "JordanNetwork",
    "LaguerreNetwork",
    "Network",
    "metrics",
]
