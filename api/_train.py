"""`train`, as a program should run it."""

import functools
import warnings
from collections.abc import Callable
from typing import ParamSpec

from threadpoolctl import threadpool_limits

from .golden import train as _golden
from .golden.network import Network
from .golden.report.assessment import assess

_Arguments = ParamSpec("_Arguments")


def _with_warning(learn: Callable[_Arguments, Network]) -> Callable[_Arguments, Network]:
    @functools.wraps(learn)
    def train(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Network:
        # Training is thousands of small products, where BLAS threads mostly wait for each other.
        with threadpool_limits(1):
            network = learn(*args, **kwargs)
            if warning := assess(network).warning:
                warnings.warn(f"{warning} See ternfield.assess(network).", stacklevel=2)
        return network

    # `wraps` copies the module of `learn`, where pickle would find another function.
    train.__module__ = __name__
    return train


train = _with_warning(_golden.train)
