"""The routes that give out plans: as the page's chart, and as files."""

import mimetypes
import tempfile
import threading
from datetime import date
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from attrs import evolve
from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from shopdsl import api
from shopdsl.board.board import Board
from shopdsl.board.chart import chart
from shopdsl.board.replies import TheBoard
from shopdsl.board.steps import Step
from shopdsl.write.template import template_workbook

router = APIRouter(tags=["plans"])
Kind = Literal["pdf", "xlsx", "html", "csv", "json"]
_drawing = threading.Lock()  # matplotlib's settings are global


@router.get("/scenarios/{id}/chart")
def get_chart(board: TheBoard, id: int) -> JSONResponse:
    """Give the plan as the page draws it. This layout may change; other programs should read plan.json."""
    scenario = board.store.scenario(id)
    return JSONResponse(chart(board.plan(scenario.step)) | {"plan": scenario.step.plan})


@router.get("/scenarios/{id}/shop")
def get_shop(board: TheBoard, id: int) -> JSONResponse:
    """Give the shop with all edits made, as a native shop file."""
    return JSONResponse(board.plan(board.store.scenario(id).step).shop.to_dict())


@router.get("/scenarios/{id}/plan.{kind}", response_class=Response)
def download(board: TheBoard, id: int, kind: Kind) -> Response:
    """Give the scenario's plan as a file, as `shopdsl solve --out` writes it."""
    scenario = board.store.scenario(id)
    return _plan_file(board, scenario.step, scenario.name, kind)


@router.get("/issued/plan.{kind}", response_class=Response)
def download_issued(board: TheBoard, kind: Kind) -> Response:
    """Give the issued plan as a file."""
    issue = board.issued()
    stamp = f"{issue.name}, issued {issue.at.replace('T', ' ')}"
    return _plan_file(board, issue.step, stamp.rpartition(" ")[0], kind, stamp)


@router.get("/template.xlsx", response_class=Response)
def download_template() -> Response:
    """Give a workbook to fill in, with an example of every rule."""
    return _attachment(template_workbook(date.today()), "orders.xlsx")


def _plan_file(board: Board, step: Step, name: str, kind: str, stamp: str = "") -> Response:
    """Give a plan as the file `name`. A `stamp` stands on every page, in place of the shop's name."""
    if kind == "json" and step.plan:
        return _attachment(board.store.file(step.plan), f"{name}.json")
    plan = board.handout(step)
    if stamp:
        plan = evolve(plan, shop=plan.shop.renamed(stamp))
    with _drawing, tempfile.TemporaryDirectory() as folder:
        api.save(plan, path := Path(folder) / f"plan.{kind}")
        return _attachment(path.read_bytes(), f"{name}.{kind}")


def _attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    kind = mimetypes.types_map.get(Path(name).suffix, "application/octet-stream")
    return Response(content, media_type=kind, headers=headers)
