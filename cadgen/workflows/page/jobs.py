"""The jobs that the page's workers do. Each takes the page's request, and sends events as their contents get ready."""

from __future__ import annotations

import pickle
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import tomli_w

from cadgen.design.family import family_of
from cadgen.design.result import Design
from cadgen.design.threads import one_thread
from cadgen.design.tolerance.yields import assess_yield
from cadgen.spec import files
from cadgen.spec.model import FORMAT, Spec
from cadgen.spec.names import file_stem
from cadgen.topologies.registry import find_topology, topologies
from cadgen.workflows.design import advised_design, finish_design
from cadgen.workflows.documents import save
from cadgen.workflows.manifest import digest
from cadgen.workflows.page.catalogue import catalogue
from cadgen.workflows.page.curves import response_curves
from cadgen.workflows.page.editing import dotted_keys, field_texts
from cadgen.workflows.page.sliders import move_sliders, sliders
from cadgen.workflows.page.store import KEPT_DESIGNS, Store, base_name, prune
from cadgen.workflows.page.views import candidate_view, design_view
from cadgen.workflows.recentring import reopen_band
from cadgen.workflows.suggest import suggest
from cadgen.workflows.suggest.candidates import Candidate
from cadgen.workflows.suggest.job import command_for, given_keys


@dataclass(frozen=True)
class Request:
    """One request of the page, with the way to answer it."""

    body: Mapping[str, Any]  # a spec's `keys` and the `files` that are attached to it, and the job's own arguments
    store: Store
    send: Callable[[str, Any], None]  # takes the name of an event and its content

    def progress(self, message: str, done: int = 0, total: int = 0, /) -> None:
        self.send("progress", {"message": message, "done": done, "total": total})

    def spec(self, changes: Mapping[str, Any] | None = None) -> Spec:
        return self.store.read_spec({**self.body["keys"], **(changes or {})}, self.body.get("files", {}))

    def design(self, spec: Spec, preview: Callable[[Design], None] = lambda design: None) -> Design:
        """Return the design that `cadgen design` gives for a spec. It is made once, and kept for all workers."""
        path = self.store.designs / _identity(spec)
        with suppress(FileNotFoundError):
            design: Design = pickle.loads(path.read_bytes())
            path.touch()
            return design
        design = finish_design(advised_design(spec, self.progress, preview), self.progress)
        save(path, pickle.dumps(design))
        prune(self.store.designs, KEPT_DESIGNS)
        return design

    def shown_design(self, preview: Callable[[Design], None] = lambda design: None) -> Design:
        """Return the design that the page shows. That is on the fast model until a build has refined it."""
        spec = self.spec()
        is_made = (self.store.designs / _identity(spec)).exists()
        return self.design(spec if is_made else spec.updated({"refine": False}), preview)


def _identity(spec: Spec) -> str:
    return digest(files.dumps(spec).encode())


def _with_base_names(spec: Spec) -> Spec:
    """Return the spec as its user knows it, with each uploaded file called by its own name."""
    return Spec(**files.map_paths(spec.to_dict(), base_name))


def send_catalogue(request: Request) -> None:
    request.send("catalogue", catalogue())


def open_spec(request: Request) -> None:
    """Send the keys of an uploaded spec file."""
    request.send("keys", files.map_paths(files.read_keys(request.store.upload(request.body["file"])), base_name))


def run_design(request: Request) -> None:
    """Send the spec as a file and as a command, the design as soon as it has a curve, and again with its yield."""
    spec = request.spec()
    own = _with_base_names(spec)
    text = tomli_w.dumps({"format": FORMAT} | given_keys(own))
    name = file_stem(spec.name or spec.topology or "filter")
    request.send("spec", {"file": f"{name}.toml", "text": text, "command": command_for(own), "refine": spec.refine})
    design = request.shown_design(lambda fast: request.send("design", design_view(fast)))
    more = {
        "sliders": sliders(design),
        "resolved": field_texts(_with_base_names(design.spec).to_dict()),
        "can_refine": family_of(design.spec.topology).field_solver is not None,
        "is_built": (request.store.builds / _identity(spec)).exists(),
    }
    request.send("design", design_view(design) | more)


def run_sliders(request: Request) -> None:
    """Send the design with its sliders at these `positions`.

    That is on the fast model, so a refined design also gets that model's `unmoved` curves to compare with.
    """
    design = request.shown_design()
    with one_thread():
        view = design_view(move_sliders(design, request.body["positions"]))
        if design.model != "fast":
            unmoved = move_sliders(design, {})
            view["unmoved"] = response_curves(unmoved.frequency, unmoved.s)
    request.send("design", view)


def find_candidates(request: Request) -> None:
    """Send each design that can do a job as it is found, and at last their ranking and what rules the others out."""
    keys = given_keys(request.spec({"topology": "any"}))
    asked, named = dotted_keys(keys), request.body.get("topology")
    views: dict[int, dict[str, Any]] = {}

    def send_candidate(candidate: Candidate) -> None:
        assert candidate.design and candidate.spec
        own = dotted_keys(given_keys(reopen_band(candidate.spec).updated({"order": asked.get("order")})))
        changes = {key: value for key, value in own.items() if key not in asked or key == "topology"}
        with one_thread():
            view = candidate_view(assess_yield(candidate.design), candidate.substrate)
        views[id(candidate.design)] = view | {"changes": changes}
        request.send("candidate", views[id(candidate.design)])

    kind = find_topology(named).kind if named else None
    found = suggest(keys, kind=kind, progress=request.progress, on_found=send_candidate)
    ranked = [views[id(design)] for design in found.designs]
    request.send("ranking", {"candidates": ranked, "others": found.report["others"], "advice": found.report["advice"]})


def draw_board(request: Request) -> None:
    from cadgen.workflows.page.pictures import board_drawings

    request.send("drawings", board_drawings(request.shown_design()))


def mesh_assembly(request: Request) -> None:
    from cadgen.workflows.page.pictures import assembly_meshes

    request.send("meshes", assembly_meshes(request.shown_design()))


def run_build(request: Request) -> None:
    """Refine the design if its spec says so, write its folder and a zip of that, and send what there is to download."""
    from cadgen.workflows.build import write_design
    from cadgen.workflows.page.downloads import describe_build

    spec = request.spec()
    design, home = request.design(spec), request.store.builds / _identity(spec)
    if not home.exists():
        with request.store.new_build(home.name) as draft:
            write_design(design, draft / design.stem, progress=request.progress)
            shutil.make_archive(str(draft / design.stem), "zip", draft, design.stem)
    request.send("build", describe_build(home, design.stem))


def run_compare(request: Request) -> None:
    """Send an uploaded measurement as curves, and then what explains its difference from the prediction.

    That is the design's, or else that of the `analysis` of a board.
    """
    from cadgen.workflows.page.measurement import diagnose_measurement, measured_curves, two_port_curves

    path, trace = request.store.upload(request.body["file"]), request.body.get("trace") or None
    analysis = request.body.get("analysis")
    source = request.store.analysis(analysis) if analysis else request.design(request.spec())
    curves = measured_curves(source, path, trace) if isinstance(source, Design) else two_port_curves(path, trace)
    request.send("measured", curves)
    request.send("diagnosis", diagnose_measurement(source, path, trace, request.progress))


def run_verify(request: Request) -> None:
    """Send the full-wave analysis of an uploaded board, for the texts of the `flags` of `cadgen verify`."""
    from cadgen.workflows.page.own_board import analyse_board

    board, flags, attached = request.store.upload(request.body["file"]), request.body["flags"], request.body["files"]
    request.send("analysis", analyse_board(request.store, board, flags, attached, request.progress))


def warm_up() -> None:
    """Load what any design needs, so that a worker's first job does not wait for it."""
    for topology in topologies():
        family_of(topology)


JOBS: dict[str, Callable[[Request], None]] = {
    "catalogue": send_catalogue,
    "open": open_spec,
    "design": run_design,
    "sliders": run_sliders,
    "candidates": find_candidates,
    "board": draw_board,
    "assembly": mesh_assembly,
    "build": run_build,
    "compare": run_compare,
    "verify": run_verify,
}
