"""Each request of the page, as a call on the desk."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

from pydantic import BaseModel, ConfigDict
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from ..commands import logs
from ..commands.importing.project import ExistingFileError, checked_name
from ..commands.studies import study
from ..schemas.config_file import validated
from ..schemas.errors import FmdError, InputError
from ..schemas.report_settings import Language
from ..transforms.reading.corrections import giving_role, sorting_kind
from .desk import Desk, Dropped
from .page import page
from .views import desk_view, doubt_id, doubts_view, file_view, said

MOST_UPLOAD_BYTES = 200 << 20
MOST_OPEN_FILES = 100
_MOST_REQUEST_BYTES = 1 << 20


class TooLargeError(InputError):
    """It is refused before it is read."""


class Asked(BaseModel):
    """What a click may send. Each request uses the keys that it needs."""

    model_config = ConfigDict(extra="forbid")
    settings: dict[str, Any] = {}
    column: str | None = None
    role: str | None = None
    is_joined: bool = False
    values: list[str] = []
    kind: str = "failure"
    alias: str | None = None
    machine: str | None = None
    plant: str | None = None
    start_again: bool = False
    may_replace: bool = False
    doubt: str | None = None
    answer: int | None = None


Action = Callable[[Desk, int, Asked, Language], object]


def routes(desk: Desk) -> list[Route]:
    def of(action: Action, changes: bool = True) -> Callable[[Request], Awaitable[Response]]:
        def done(number: int, asked: Asked, lang: Language) -> object:
            if not changes:
                return action(desk, number, asked, lang)
            with desk.lock:
                return action(desk, number, asked, lang)

        async def respond(request: Request) -> Response:
            body = bytearray()
            await _receive(request, body.extend, _MOST_REQUEST_BYTES)
            number = request.path_params.get("number", 0)
            result = await run_in_threadpool(done, number, _asked(bytes(body)), _lang(request))
            return result if isinstance(result, Response) else JSONResponse(result)

        return respond

    async def upload(request: Request) -> Response:
        name, content = checked_name(request.query_params.get("name", "")), desk.new_path()
        if len(desk.dropped) >= MOST_OPEN_FILES:
            raise TooLargeError(f"{MOST_OPEN_FILES} files are open here. Save or put aside some of them.")
        try:
            with content.open("wb") as file:
                await _receive(request, file.write, MOST_UPLOAD_BYTES)
        except FmdError, ClientDisconnect:
            content.unlink()
            raise

        def added() -> object:
            with desk.lock:
                return file_view(desk, desk.add(name, content), _lang(request))

        return JSONResponse(await run_in_threadpool(added))

    file = "/files/{number:int}"
    return [
        Route("/", lambda request: page(_lang(request))),
        Route("/dashboard", of(_dashboard, changes=False)),
        Route("/workbook", of(_workbook, changes=False)),
        Route("/study", of(_study, changes=False)),
        Route("/desk", of(lambda desk, _, __, lang: desk_view(desk, lang), changes=False)),
        Route("/settle", of(_settle), methods=["POST"]),
        Route("/files", upload, methods=["POST"]),
        Route(file, of(lambda desk, number, _, lang: file_view(desk, number, lang))),
        Route(f"{file}/doubts", of(_doubts, changes=False)),
        Route(f"{file}/correct", of(_correct), methods=["POST"]),
        Route(f"{file}/save", of(_save), methods=["POST"]),
        Route(f"{file}/discard", of(_discard), methods=["POST"]),
    ]


async def refused(request: Request, error: Exception) -> Response:
    status = 413 if isinstance(error, TooLargeError) else 409 if isinstance(error, ExistingFileError) else 400
    return JSONResponse({"error": said([str(error)], _lang(request))[0]}, status)


def _lang(request: Request) -> Language:
    asked = request.query_params.get("lang") or request.headers.get("accept-language", "")
    return "fr" if asked.lower().startswith("fr") else "en"


async def _receive(request: Request, write: Callable[[bytes], object], most: int) -> None:
    refusal = TooLargeError(f"This page takes up to {most >> 20} MiB. Give a larger log to `fmd run`.")
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    async for chunk in request.stream():
        if (most := most - len(chunk)) < 0:
            raise refusal
        write(chunk)


def _asked(body: bytes) -> Asked:
    try:
        return validated(json.loads(body or b"{}"), "the request", Asked)
    except ValueError, RecursionError:
        raise InputError("The request is not JSON. Load the page again.") from None


def _correct(desk: Desk, number: int, asked: Asked, lang: Language) -> object:
    dropped = desk.get(number)
    draft = dropped.draft
    if asked.start_again:
        draft.corrections, draft.merged = {}, {}
    draft.correct(asked.settings | _pointed_at(dropped, asked))
    if asked.alias:
        draft.merge(asked.alias, asked.machine)
    if asked.plant:
        desk.place(dropped, asked.plant)
    else:
        desk.look(dropped)
    return file_view(desk, number, lang)


def _pointed_at(dropped: Dropped, asked: Asked) -> dict[str, Any]:
    layout, outcome, source = dropped.preview.layout, dropped.preview.outcome, dropped.draft.source
    if asked.column is not None:
        return giving_role(layout, source, asked.column, asked.role, asked.is_joined)
    if asked.values and layout and outcome:
        tables = dropped.draft.tables(source)[0] if len(outcome.sheets) > 1 else []
        read = [table for table in tables if table.grid.sheet in outcome.sheets]
        return sorting_kind(layout, source, outcome.kinds, asked.values, asked.kind, read)
    return {}


def _doubts(desk: Desk, number: int, _: Asked, lang: Language) -> object:
    return doubts_view(desk.get(number).draft.doubts(), lang)


def _save(desk: Desk, number: int, asked: Asked, lang: Language) -> object:
    desk.save(number, asked.may_replace, lang)
    return desk_view(desk, lang)


def _discard(desk: Desk, number: int, _: Asked, lang: Language) -> object:
    desk.discard(number)
    return desk_view(desk, lang)


def _settle(desk: Desk, _: int, asked: Asked, lang: Language) -> object:
    """With no answer, the doubt's file is taken in as it is."""
    desk.require_idle()
    doubt = next((each for each in desk.attempt.doubts if doubt_id(each) == asked.doubt), None)
    if doubt is None or asked.answer not in (None, *range(len(doubt.answers))):
        raise InputError("This doubt no longer stands. Load the page again.")
    if asked.answer is not None:
        logs.settle(
            doubt, doubt.answers[asked.answer], config=desk.project.config, data=desk.project.data.path
        )
    desk.start_run(lang, [doubt.file] if asked.answer is None and doubt.file else [])
    return desk_view(desk, lang)


def _dashboard(desk: Desk, *_: object) -> Response:
    if not desk.project.data.report.exists():
        raise InputError("There is no dashboard yet. Drop a log, and save it.")
    return HTMLResponse(desk.project.data.report.read_bytes())


def _workbook(desk: Desk, *_: object) -> Response:
    path = desk.new_path().with_suffix(".xlsx")
    logs.export(path, data=desk.project.data.path)
    return FileResponse(path, filename="fmd-results.xlsx")


def _study(desk: Desk, _: int, __: Asked, lang: Language) -> Response:
    project, path = desk.project, desk.new_path().with_suffix(".docx")
    study(
        None,
        path,
        plant=next(iter(project.plants), None),
        lang=lang,
        config=project.config,
        data=project.data.path,
    )
    return FileResponse(path, filename="fmd-study.docx")
