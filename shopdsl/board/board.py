"""What the board does with its scenarios. This knows nothing of HTTP."""

import itertools
import json
import threading
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePosixPath

from attrs import evolve

from shopdsl import api
from shopdsl.board import editing
from shopdsl.board.edits import Edit, Progress
from shopdsl.board.limits import Conflict, NotFound
from shopdsl.board.offers import Offers
from shopdsl.board.searches import Searches
from shopdsl.board.shops import Shops
from shopdsl.board.steps import Settings, Source, Step
from shopdsl.board.store import Issue, Store
from shopdsl.engine.result import Evaluation
from shopdsl.engine.wall_clock import current_time
from shopdsl.errors import InputError, located
from shopdsl.kernels.runtime.cores import usable_cores
from shopdsl.model.shop import Shop
from shopdsl.read.plan_to_keep import read_kept_plan
from shopdsl.write.results import result_json
from shopdsl.write.time_formatting import wall_clock

_PLANS_IN_MEMORY = 12
_MOST_WORKERS = 8
_FIRST_SECONDS = 0.1
_SECONDS_FOR_THE_PAGE = 0.3  # to fetch the first plan, before the start of a search holds Python's lock


class Board:
    """Changes the scenarios of a store, and keeps a plan for each.

    A method that changes a scenario takes the `version` that its caller has seen, and refuses any other.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.shops = Shops(store.file)
        self.searches = Searches()
        self.offers = Offers()
        self._plans: OrderedDict[str, Evaluation] = OrderedDict()

    def close(self) -> None:
        self.searches.close()
        self.store.close()

    def upload(
        self, filename: str, content: bytes, like: int | None = None, now: str | float | None = None
    ) -> int:
        """Make a scenario of a workbook, which is read `like` that of another scenario if one is given.

        With `now`, the workbook is a new export: the issued plan has been followed until then.
        """
        filename = PurePosixPath(filename.replace("\\", "/")).name or "workbook"
        # The workbook is in the store only within this block, in case it turns out to be unreadable.
        with self.store.transaction():
            source = Source(workbook=self.store.add_file(content), filename=filename)
            step = Step(label=f"Open {filename}", source=source)
            if now is not None:
                step = self._after_issue(step, now)
            elif like is not None:
                step = self._read_like(step, self.store.scenario(like).step)
            id = self.store.create(self._free_name(PurePosixPath(filename).stem), self._settled(step))
        self.plan_if_needed(id)
        return id

    def _read_like(self, step: Step, other: Step) -> Step:
        settings = Settings(**other.source.settings.model_dump(include={"shifts", "timezone", "unit"}))
        changes = {"reading": self.shops.inspection(other).reading, "settings": settings}
        return step.changed(source=step.source.model_copy(update=changes))

    def _after_issue(self, step: Step, now: str | float) -> Step:
        earlier = self.issued().step
        shop = self.shops.shop(earlier)
        with located("the time of the export"):
            if shop.dates.moment(now) * shop.time_scale < shop.now:
                raise InputError(f"the issued plan knows progress until {shop.moment_text(shop.now)}")
        source = self._read_like(step, earlier).source
        changes = {"issued": earlier.plan, "now": now, "settings": _beginning_as(shop, source.settings)}
        return step.changed(source=source.model_copy(update=changes), edits=earlier.edits, kept=earlier.plan)

    def _settled(self, step: Step) -> Step:
        """Return the step as it is stored once its workbook raises no more questions."""
        found = self.shops.inspection(step)
        if (shop := found.shop) is None:
            return step
        source = step.source
        step = step.changed(notes=tuple(text for topic, text in found.summary if topic == "note"))
        if source.settings.begins is None:  # or a plan that begins "now" would move with the clock
            step = step.changed(
                source=source.model_copy(update={"settings": _beginning_as(shop, source.settings)})
            )
        if source.now is None or step.kept != source.issued:
            return step
        edits, notes = editing.carried_over(step.edits, shop, self.shops.keywords(step))
        if any(isinstance(each, Progress) for each in edits):
            edits.append(Progress(kind="progress", now=source.now))
        return step.changed(edits=tuple(edits), notes=(*step.notes, *notes, *self._never_issued()))

    def _never_issued(self) -> list[str]:
        """Return a note on each breakdown and progress that has been reported on top of the issued plan."""
        issued = self.issued().step
        steps = (self.store.scenario(id).step for id in self.store.names())
        later = (edit for each in steps if each.source == issued.source for edit in each.edits)
        facts = (
            each for each in later if each.kind == "breakdown" or (each.kind == "progress" and each.order)
        )
        lost = (each for each in facts if each not in issued.edits)
        return list(
            dict.fromkeys(f"Not carried over: {each} (it was not in the issued plan)" for each in lost)
        )

    def _free_name(self, stem: str) -> str:
        taken = set(self.store.names().values())
        names = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
        return next(name for name in names if name not in taken)

    def settle(self, id: int, version: int, settings: Settings) -> None:
        """Answer questions about the workbook, or change its start or its hours."""
        step = self.paused(id, version)
        source = step.source.model_copy(update={"settings": step.source.settings.merged(settings)})
        # Another reading makes another shop. Its plan stays near the last only if something rests on that.
        kept = (step.plan or step.kept) if source.issued or step.edits else None
        if kept and source.settings.begins != step.source.settings.begins:
            raise InputError("the start is settled once there are changes; undo them, or report progress")
        after = self._settled(step.followed_by("Change how the workbook is read", source=source, kept=kept))
        with self.store.transaction():
            self.store.scenario(id, version)
            self.searches.forget(id)
            self.store.push(id, after)
        self.plan_if_needed(id)

    def edit(self, id: int, version: int, edit: Edit) -> None:
        """Make an edit and plan again. One that leaves no plan is refused, and nothing is stored."""
        step = self.paused(id, version)
        with editing.refusing(edit):
            after = editing.with_edit(step, self.plan(step).shop, edit)
            self._advance(id, version, *self._planned(after, edit.kind in ("breakdown", "progress")))
        self._search(id, version + 1)

    def take_back(self, id: int, version: int, number: int) -> None:
        self._advance(id, version, *self._planned(editing.without_edit(self.paused(id, version), number)))
        self._search(id, version + 1)

    def adopt(self, id: int, version: int, label: str, edits: Iterable[Edit], plan: Evaluation) -> None:
        """Make edits for which a plan has been tried, and take exactly that plan."""
        step = self.paused(id, version)
        step = step.followed_by(label, edits=(*step.edits, *edits))
        self._advance(id, version, step, api.evaluate(self.shops.shop(step), plan.schedule, objective="auto"))

    def search(self, id: int, version: int, seconds: float | None, free_hand: bool) -> None:
        """Search on from the present plan. With a `free_hand`, moving a date costs nothing."""
        step = self.paused(id, version)
        if free_hand and step.kept:
            self._advance(id, version, *self._planned(step.followed_by("Plan with a free hand", stability=0)))
            version += 1
        self._search(id, version, seconds)

    def paused(self, id: int, version: int | None = None) -> Step:
        """Stop the scenario's search, and return its step, whose plan then no longer changes."""
        with self.store.transaction():
            step = self.store.scenario(id, version).step
            self.searches.stop(id)
            return step

    def _planned(self, step: Step, pins_give_way: bool = False) -> tuple[Step, Evaluation]:
        """Return the step and a first plan for it. Pins are wishes, so they may have to give way to facts."""
        while True:
            try:
                return step, _first_plan(self.shops.shop(step))
            except InputError as error:
                if not pins_give_way or (fewer := editing.without_pin_in(step, error)) is None:
                    raise
                step = fewer

    def _advance(self, id: int, version: int, step: Step, first: Evaluation) -> None:
        """Store a new step together with its first plan."""
        with self.store.transaction():
            self.store.scenario(id, version)
            if step.kept:
                self.store.file(step.kept)  # which a search from another tab may have replaced
            self.searches.forget(id)
            self.store.push(id, step.changed(plan=self._stored(first)))

    def plan_if_needed(self, id: int) -> None:
        """Start the first search of a scenario whose workbook is settled, as after an upload or a restart."""
        scenario = self.store.scenario(id)
        if not (scenario.step.plan or self.searches.of(id)) and self.shops.inspection(scenario.step).shop:
            self._search(id, scenario.version)

    def _search(self, id: int, version: int, seconds: float | None = None) -> None:
        def work(stop: threading.Event) -> None:
            def keep(plan: Evaluation, is_first: bool = False) -> None:
                with self.store.transaction():
                    # Once stopped, the plan on screen stays: the planner may be issuing or editing it.
                    if is_first or not stop.is_set():
                        self.store.scenario(id, version)
                        self.store.replace(id, step.changed(plan=self._stored(plan)))

            with suppress(Conflict, NotFound):  # the scenario has moved on, and needs this search no more
                step = self.store.scenario(id, version).step
                if step.plan is None:
                    step, start = self._planned(step, pins_give_way=True)
                    keep(start, is_first=True)
                else:
                    start = self.plan(step)
                if not stop.wait(_SECONDS_FOR_THE_PAGE):
                    workers = _workers()
                    keep(
                        api.solve(
                            start.shop, start=start, seconds=seconds, workers=workers, stop=stop, on_best=keep
                        )
                    )

        self.searches.start(id, work)

    def _stored(self, plan: Evaluation) -> str:
        digest = self.store.add_file(result_json(plan).encode())
        self._remember(digest, plan)
        return digest

    def _remember(self, digest: str, plan: Evaluation) -> None:
        self._plans[digest] = plan
        while len(self._plans) > _PLANS_IN_MEMORY:
            self._plans.popitem(last=False)

    def plan(self, step: Step) -> Evaluation:
        """Return a step's plan. One that is read back from the store is checked against its shop again."""
        if step.plan is None:
            raise InputError("there is no plan yet")
        if (plan := self._plans.get(step.plan)) is None:
            objectives = list(json.loads(self.store.file(step.plan))["objectives"])
            with self.shops.plan_path(step.plan) as path:
                plan = api.evaluate(self.shops.shop(step), path, objective=objectives)
            self._remember(step.plan, plan)
        return plan

    def handout(self, step: Step) -> Evaluation:
        """Return a step's plan for the shop floor, whose changes are those since the issue before."""
        plan = self.plan(step)
        shop, before = plan.shop, self.store.issued(other_than=step.plan)
        if shop.earlier is None:  # planned afresh
            return plan
        if before is None or before.step.source.settings.begins != step.source.settings.begins:
            return evolve(plan, shop=shop.following(None))  # the shop floor has seen no plan to compare with
        with self.shops.plan_path(before.step.plan or "") as path:
            known = read_kept_plan(path).attached_to(shop).earlier
        assert known is not None
        earlier = evolve(shop.earlier, completions=known.completions, dues=known.dues, gone=known.gone)
        return evolve(plan, shop=shop.following(earlier))

    def move(self, id: int, version: int, by: int) -> None:
        """Undo a step, with `by` -1, or redo one."""
        with self.store.transaction():
            scenario = self.store.scenario(id, version)
            if (scenario.undo if by < 0 else scenario.redo) is None:
                raise InputError(f"there is nothing to {'undo' if by < 0 else 'redo'}")
            self.searches.forget(id)
            self.store.move(id, by)

    def copy(self, id: int, name: str) -> int:
        with self.store.transaction():
            return self.store.create(name, self.store.scenario(id).step)

    def rename(self, id: int, version: int, name: str) -> None:
        with self.store.transaction():
            self.store.scenario(id, version)
            self.searches.forget(id)
            self.store.rename(id, name)

    def delete(self, id: int, version: int) -> None:
        with self.store.transaction():
            self.store.scenario(id, version)
            self.searches.forget(id)
            self.store.delete(id)

    def issue(self, id: int, version: int, plan: str) -> None:
        """Make the scenario's plan the one that the shop follows. `plan` is the digest that was looked at."""
        with self.store.transaction():
            scenario = self.store.scenario(id, version)
            self.searches.stop(id)
            if scenario.step.plan != plan:
                raise Conflict("the search has just found a better plan; look at it, and issue again")
            self.store.issue(scenario.name, scenario.step, current_time())

    def issued(self) -> Issue:
        if (issue := self.store.issued()) is None:
            raise NotFound("no plan has been issued yet")
        return issue


def _first_plan(shop: Shop) -> Evaluation:
    """Return a plan at once: the kept plan made to fit, or else the best of a moment's search."""
    if shop.earlier is None:
        return api.solve(shop, seconds=_FIRST_SECONDS)
    stopped = threading.Event()
    stopped.set()
    return api.solve(shop, stop=stopped)


def _beginning_as(shop: Shop, settings: Settings) -> Settings:
    if not shop.dates.begins:
        return settings
    return settings.merged(Settings(begins=wall_clock(shop, 0).isoformat(timespec="seconds")))


def _workers() -> int:
    """Return how many cores a search takes. One is left for the page."""
    return max(1, min(usable_cores() - 1, _MOST_WORKERS))
