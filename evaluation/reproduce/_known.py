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
    return [plain_cnf_as_maxsat(item) for item in items_in(folder) if item.name in known], known


def plain_cnf_as_maxsat(item: Item) -> Item:
    suffixes = item.path.suffixes
    return item._replace(all_soft=".cnf" in suffixes[-2:] and ".wcnf" not in suffixes)
