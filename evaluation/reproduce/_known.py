"""Public instances, with best known values from an `index.csv` among them."""

from ..campaigns._campaign import items_in
from ..scoring._best_known import read_best_known
from ..scoring._items import Item
from ..scoring._logs import Cost
from ._workbench import Workbench


def with_best_known(bench: Workbench, what: str) -> tuple[list[Item], dict[str, Cost]]:
    folder = bench.public_folder(
        f"a folder of {what}, with an index.csv that has a best_known column"
    )
    known = read_best_known(folder / "index.csv")
    # Plain CNF stands for unweighted MaxSAT here.
    items = [
        item._replace(
            all_soft=".cnf" in item.path.suffixes[-2:] and ".wcnf" not in item.path.suffixes
        )
        for item in items_in(folder)
    ]
    return [item for item in items if item.name in known], known
