"""The pipeline. It is written once, and runs both directly and as a Prefect flow."""

from ..warehouse.commit import commit
from ..warehouse.store import open_store
from .fetching import fetch_files
from .loading import load_files
from .matching import match_files
from .plants import count_plants
from .registers import Registers
from .request import Request
from .steps import Steps
from .summary import RunSummary, summarise


def refresh(request: Request, steps: Steps) -> RunSummary:
    with open_store(request.folder, steps.progress) as store:
        catalogue = store.catalogue()
        registers = Registers(request, catalogue, steps)
        if request.settings and request.settings.register_path:
            steps.run("Fetch the register", registers.fetch, retries=True)
        files = match_files(fetch_files(request, catalogue, steps), request, catalogue, steps.notes)
        revisions = steps.run(
            "Read and validate", lambda: load_files(files, request, store, catalogue, steps)
        )
        outcome = steps.run(
            "Count and fit", lambda: count_plants(revisions, request, store, catalogue, registers, steps)
        )
        made = steps.run(
            "Commit", lambda: commit(store, catalogue, outcome.revisions, outcome.results, outcome.label)
        )
        steps.run("Publish", store.publish)
        steps.notes += [note for revision in outcome.revisions for note in revision.file.notes]
        return summarise(request, made or catalogue.version, made is not None, steps)
