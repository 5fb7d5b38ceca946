"""The one name for an array in annotations."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
