"""Kinds of figure that each show one result of the paper."""

from nhsync.registry import import_all

import_all(__name__)
