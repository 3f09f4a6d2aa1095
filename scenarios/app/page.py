"""The page that Solara serves. Users' text goes only into `solara.Text` and into pictures."""

from threading import Event
from typing import Any

import solara
from mesa.visualization import Slider, SolaraViz
from mesa.visualization.utils import update_counter

from scenarios.app.model import LiveModel, Watched
from scenarios.app.panels import Panel, frame, panels_for
from scenarios.common.words import label, number, year

#: Solara finds the page by its module's name, so the server leaves the scenario here.
watched: Watched = None  # type: ignore[assignment]

#: The last frame drawn. Solara keeps one value for each open page.
_shown: solara.Reactive[tuple[int, dict[Panel, bytes]]] = solara.reactive((0, {}))

_MOST_REPLICATES = 30
# Mesa gives a picture a cell 390 pixels high, and a slider's label no room of its own.
_STYLE = """
.panel { width: 100%; height: 385px; object-fit: contain; object-position: left top; }
.v-input__slider .v-input__slot { flex-wrap: wrap; margin-bottom: 0; }
.v-input__slider .v-label { flex-basis: 100%; }
.v-input__slider .v-slider { flex: 1; }
.v-tabs { display: none; }
"""


@solara.component
def Page() -> None:
    first = solara.use_memo(lambda: LiveModel(watched), [])
    model: solara.Reactive[LiveModel] = solara.use_reactive(first)
    components = solara.use_memo(lambda: list(map(_component, panels_for(watched.scenario))), [])
    parameters = solara.use_memo(_parameters, [])
    name = label(watched.scenario.name, 60)
    solara.Title(name)
    solara.Style(_STYLE)
    with solara.Column(gap="4px"):
        Status(model.value)
        Painter(model)
        SolaraViz(model, components=components, model_params=parameters, name=name)


@solara.component
def Status(model: LiveModel) -> None:
    update_counter.get()
    series = model.so_far.series
    latest = series[series["time"] == series["time"].iloc[-1]]
    solara.Text(
        f"Year {year(latest['time'].iloc[0])} of replicate {latest['replicate'].iloc[0]}: "
        f"{latest['total_infections'].sum():,} infected so far",
        classes=["status", "title"],
    )
    sliders = model.watched.sliders
    moved = [
        f"{sliders[key].label} is {number(position)}, not {number(sliders[key].value)}"
        for key, position in model.moved.items()
    ]
    notes = [*model.watched.notes, "Sliders take effect at the next Reset", *moved]
    solara.Text(" ".join(note.rstrip(".") + "." for note in notes), classes=["notes"])
    if model.refusal:
        solara.Text(model.refusal, classes=["refusal", "error--text"])


@solara.component
def Painter(model: solara.Reactive[LiveModel]) -> None:
    """Draws in a thread of its own. Drawing in a component would keep Pause waiting."""
    update_counter.get()

    def paint(unwanted: Event) -> None:
        try:
            drawn = frame(model.peek())
            if drawn[0] > _shown.peek()[0]:
                _shown.set(drawn)
        except Exception:
            # When a page closes, Solara takes matplotlib's settings away from under its thread.
            if not unwanted.is_set():
                raise

    painting = solara.use_thread(paint, [model.value.so_far], intrusive_cancel=False)
    if painting.error:
        solara.Text(f"The pictures failed: {painting.error}", classes=["error--text"])


def _parameters() -> dict[str, Any]:
    sliders = {
        key: Slider(slider.label, slider.value, 0, slider.high, slider.step, dtype=float)
        for key, slider in watched.sliders.items()
    }
    replicate = Slider("Replicate (another random run)", 0, 0, _MOST_REPLICATES)
    return {"watched": watched, **sliders, "replicate": replicate}


def _component(panel: Panel) -> Any:
    @solara.component
    def Picture(model: LiveModel) -> None:
        if image := _shown.value[1].get(panel):
            solara.Image(image, classes=["panel", panel.__name__])
        else:
            solara.Text("Drawing…")

    return Picture
