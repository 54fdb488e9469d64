"""Age-structured stochastic epidemics. This is all of `simulator` under the product's name."""

from typing import TYPE_CHECKING, Any

import simulator

if TYPE_CHECKING:
    from simulator import *  # noqa: F403

__all__ = simulator.__all__


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'epipeak' has no attribute {name!r}")
    return getattr(simulator, name)


def __dir__() -> list[str]:
    return list(__all__)
