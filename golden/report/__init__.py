"""Assessing a network, and naming its results."""

from .assessment import Report, assess
from .naming import Kind, Match, identify

__all__ = ["Kind", "Match", "Report", "assess", "identify"]
