"""The stored fits that a plant may carry over."""

from ....transforms.life.carrying import FITTED_TABLES, EarlierFits, carries_fits
from ....warehouse.catalogue import Catalogue
from ....warehouse.rows import frame_of
from ....warehouse.store import Store
from ..accounting.stage import Account

_CURRENT = (
    "SELECT * EXCLUDE (plant, valid_from, valid_to) FROM store.{} WHERE valid_to IS NULL AND plant = $plant"
)


def earlier_fits(
    account: Account, store: Store, catalogue: Catalogue, is_rebuild: bool
) -> EarlierFits | None:
    """A rebuild takes only the day that each fit was made on."""
    basis, last = account.basis, catalogue.plants.get(account.basis.plant)
    if not last or (last.method_hash, last.configuration) != (basis.method_hash, basis.configuration):
        return None
    bases = frame_of(store.connection, _CURRENT.format("fit_bases"), plant=basis.plant)
    if is_rebuild:
        return EarlierFits(bases.lazy(), None)
    if not carries_fits(account.scope.settings.life, bases.height, catalogue.version):
        return None
    rows = {
        name: frame_of(store.connection, _CURRENT.format(name), plant=basis.plant) for name in FITTED_TABLES
    }
    return EarlierFits(
        bases.lazy(), {name: store.shelf.keep(each) for name, each in rows.items() if each.height}
    )
