"""Tables that add to the table of times, joined to it by name: orders, set-ups and running work."""

from attrs import evolve

from shopdsl.errors import listed, shown, unknown
from shopdsl.read.findings import Findings
from shopdsl.read.questions import Doubt, choice
from shopdsl.read.tables.apply.by_job import draft_by_job
from shopdsl.read.tables.apply.by_operation import draft_by_operation
from shopdsl.read.tables.apply.draft import Draft, Job, Operation, Term
from shopdsl.read.tables.apply.progress import Statuses
from shopdsl.read.tables.apply.stations import Listed, Places
from shopdsl.read.tables.apply.steps import lines_of
from shopdsl.read.tables.reading.read_table import ReadTable, Record
from shopdsl.read.tables.reading.record import Reading
from shopdsl.read.tables.vocabulary import lexicon
from shopdsl.read.tables.vocabulary.measures import same_station
from shopdsl.read.tables.vocabulary.words import key


def draft_of(tables: list[ReadTable], stations: Listed, reading: Reading, findings: Findings) -> Draft:
    """The first table is that of the times."""
    main, *others = tables
    if main.holds == "operations":
        draft = draft_by_operation(main, reading, stations, findings)
    else:
        draft = draft_by_job(main, stations, findings)
    if not draft.stations:
        draft = _with_times_of_stations(draft, stations)
    for table in (each for each in others if each.holds == "setups"):
        _add_setups(draft, draft_by_job(table, {}, findings))
    for table in (each for each in others if each.holds == "orders"):
        draft = _joined(draft, draft_by_job(table, {}, findings), Statuses(reading, findings))
    for table in (each for each in others if each.holds == "running"):
        _add_running(draft, table, findings)
    return draft


def _joined(draft: Draft, orders: Draft, statuses: Statuses) -> Draft:
    """Each order gets the times of its own name, or of its product."""
    known, findings = {key(job.name): job for job in draft.jobs}, statuses.findings
    shared = {
        title: sum(key(_label(job, title)) in known for job in orders.jobs)
        for title in (None, *orders.jobs[0].data)
    }
    title = max(shared, key=shared.__getitem__)
    if 2 * shared[title] < min(len(orders.jobs), len(known)):
        return _looked_up(draft, orders, findings)
    is_the_list = title is not None or "quantity" in orders.jobs[0].values
    jobs = []
    for order in orders.jobs:
        with findings.asking((id(orders), "join")):
            if model := known.get(key(_label(order, title))):
                jobs.append(_order_of(model, order) if is_the_list else model)
                _add(jobs[-1], order)
            elif statuses.of_order(order) in ("open", "running"):
                source = order.data[title][0] if title else order.source
                names = [each.name for each in draft.jobs]
                raise source.fault(f"there are no times for this; {unknown('name', source.text, names)}")
    if not is_the_list:
        return draft
    if title is None and (idle := sorted(known.keys() - {key(job.name) for job in jobs})):
        names = [known[each].name for each in idle]
        findings.unused.append(draft.table.on_sheet(f"the times of {listed(names)}, which no order has"))
    return evolve(draft, jobs=jobs)


def _order_of(model: Job, order: Job) -> Job:
    """A job with the order's name, and the work of its product."""
    return evolve(
        model,
        name=order.name,
        source=order.source,
        operations=[
            evolve(each, values=dict(each.values))
            for each in model.operations
            if _visits(order, each.station)
        ],
        records=list(model.records),
        values=dict(model.values),
        data={title: list(each) for title, each in model.data.items()},
        after=list(model.after),
    )


def _visits(order: Job, station: str) -> bool:
    marks = (each for record in order.records for each in record.all("visits"))
    own = (each for each in marks if same_station(each.meaning.station or "") == same_station(station))
    return all(each.text and lexicon.fold(each.text) not in lexicon.NO for each in own)


def _looked_up(draft: Draft, products: Draft, findings: Findings) -> Draft:
    """From a table of products that a column of the orders names."""
    known = {key(each.name): each for each in products.jobs}
    for title in draft.jobs[0].data:
        if all(key(_label(job, title)) in known for job in draft.jobs):
            for job in draft.jobs:
                with findings.asking((id(products), "join")):
                    _add(job, known[key(_label(job, title))])
            return draft
    place, own = products.table.sheet.origin, draft.table.sheet.origin
    text = f"{place} looks like a list of orders or products, but lacks the names in {own}; make them match"
    findings.ask(Doubt(place, text, choice("plan without it", sheets={products.table.name: "unused"})))
    return draft


def _label(job: Job, title: str | None) -> str:
    if title is None:
        return job.name
    return next((each.cell.text for each in job.data.get(title, ()) if each.cell), "")


def _add(job: Job, other: Job) -> None:
    job.data = other.data | job.data
    job.after += other.after
    job.records += other.records
    for role, source in other.values.items():
        if role not in job.values or job.values[role].blank or role not in ("family", "quantity", "unit"):
            job.take(role, source)


def _add_setups(draft: Draft, setups: Draft) -> None:
    """From a table like that of the times."""
    given = {
        (key(job.name), same_station(each.station)): each.terms
        for job in setups.jobs
        for each in job.operations
    }
    for job in draft.jobs:
        for operation in job.operations:
            terms = given.get((key(job.name), same_station(operation.station)), [])
            operation.terms = [*operation.terms, *(each._replace(setup=True) for each in terms)]


def _with_times_of_stations(orders: Draft, stations: Listed) -> Draft:
    """Where a list of stations has a rate or a time a piece."""
    route = list(dict.fromkeys(station for station, _ in stations.values()))
    for job in orders.jobs:
        for station in (each for each in route if _visits(job, each.name)):
            for (machine, role), source in station.attributes.items():
                if role == "time":
                    job.operations.append(Operation(station.name, machine, [Term(source)]))
    return evolve(orders, stations=route)


def _add_running(draft: Draft, table: ReadTable, findings: Findings) -> None:
    """A row without a status is running."""
    jobs, places = {key(job.name): job for job in draft.jobs}, Places(draft.stations)
    for line in lines_of(table, findings):
        record = Record(table, line.row)
        with findings.asking(id(table)):
            if (job := jobs.get(key(line.job))) is None:
                raise record.all("job")[0].fault(
                    unknown("order", line.job, [each.name for each in draft.jobs])
                )
            where, name = record.all("station")[0], (*line.machines, line.group)[0]
            at, number = next(iter(places.in_cell(where, name)), None) or (-1, None)
            station = draft.stations[at]
            machine = None if number is None or not station.machines else station.machines[number]
            own = [
                each
                for each in job.operations
                if each.station == station.name and machine in (None, each.machine or machine)
            ]
            if not own or at < 0:
                raise where.fault(f"the job {shown(job.name)} has no time at {shown(name)}")
            own[0].machine = machine or own[0].machine
            progress = record.all("status", "start", "fixed-start", "remaining", "worked", "quantity-done")
            own[0].values = own[0].values | {each.meaning.role: each for each in progress}
            own[0].listed_as_running = not record.get("status")
