"""A gprMax input file and its output files as a run."""

from collections.abc import Sequence

from ...analytic.problem.errors import InputError, NotApplicableError
from ..recording import Run
from ..scene.model import Scene
from .advice import GprmaxAdviser
from .imported_cells import ImportedCells
from .matching import check_sources, matching_mesh, mismatch_warnings, trace_cells
from .materials import Materials
from .mesh import GprmaxMesh
from .model_file import GprmaxModel
from .objects import solids
from .output_file import GprmaxOutput
from .shots import PlacedOutput, have_distinct_traces, outputs_run


class MatchedOutput(PlacedOutput):
    """An output file together with the `model` that produced it. An output that does not match is refused.

    A `cell_size` (m) states that the model was run with its cells scaled to that longest side.
    """

    def __init__(self, model: GprmaxModel, output: GprmaxOutput, cell_size: float | None = None) -> None:
        self.model = model
        mesh = matching_mesh(model, output, cell_size)
        check_sources(model, output)
        super().__init__(output, mesh, model.dipoles, trace_cells(model, output, mesh))
        self.warnings += mismatch_warnings(model, output)


def is_one_scan(outputs: Sequence[MatchedOutput]) -> bool:
    """Whether these files hold different traces of one B-scan."""
    runs = {(file.model, file.mesh.spacing.tobytes(), file.output.written_by) for file in outputs}
    return len(runs) == 1 and have_distinct_traces(outputs)


def gprmax_run(*outputs: MatchedOutput, bandwidth: float | None = None) -> Run:
    """The run in one output file, or in the several files of one B-scan, low-passed to any `bandwidth` (Hz)."""
    model, mesh = outputs[0].model, outputs[0].mesh
    scene = model_scene(model, mesh, outputs[0].output.time_step)
    imports = ImportedCells(model, mesh)
    # An imported object counts as its whole array unless that leaves nothing to judge, since baselines hold the time
    # windows that the array gives.
    try:
        return outputs_run(imports.with_ground(scene), outputs, bandwidth)
    except NotApplicableError:
        if not imports.has_unread:
            raise
    return outputs_run(imports.with_all(scene), outputs, bandwidth)


def model_scene(model: GprmaxModel, mesh: GprmaxMesh, time_step: float) -> Scene:
    """A model's geometry on this mesh."""
    materials = Materials(model.commands)
    if isinstance(free_space := materials.background, InputError):
        raise free_space
    grid, walls, absorbers = mesh.grid(time_step), list(mesh.walls()), list(mesh.absorbers())
    return Scene(
        grid, solids(model, mesh, materials), walls, free_space, model.title, absorbers, GprmaxAdviser(model, mesh)
    )
