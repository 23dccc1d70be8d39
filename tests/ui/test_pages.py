"""The pages' logic, without a browser."""

import gc
import threading
import time

import pytest
from streamlit.testing.v1 import AppTest

from ds2cf.features import sets
from ds2cf.resources import ROOT
from ds2cf.ui import demo_fits
from ds2cf.ui.sitemap import SECTIONS
from ds2cf.ui.workspace import Workspace
from tests.helpers import clothes, run_of

PAGES = [name for pages in SECTIONS.values() for name in pages]
NEED_A_RUN = ["review", "export", "layers", "convergence", "scores"]


class Dashboard:
    def __init__(self, images=None):
        self.space, self.app = Workspace(), AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        if images:
            self.space.load(images)
        self.app.session_state["workspace"] = self.space
        self.app.run()

    def show(self, page=None, **state):
        for key, value in state.items():
            self.app.session_state[key.replace("_", "-")] = value
        (self.app.switch_page(f"pages/{page}.py") if page else self.app).run()
        assert not self.app.exception
        return self.app

    def press(self, label, **state):
        next(button for button in self.app.button if button.label.startswith(label)).click()
        self.show(**state)
        while any(job and job.running for job in (self.space.run_job, *(s.job for s in self.space.studies.values()))):
            time.sleep(0.05)
        return self.show(**state)


def test_every_file_in_pages_is_in_the_sidebar():
    assert sorted(PAGES) == sorted(path.stem for path in (ROOT / "pages").glob("*.py"))


@pytest.mark.parametrize("page", ["run", "compare", "sweeps", *NEED_A_RUN])
def test_a_page_opened_too_early_links_onward(page):
    app = Dashboard().show(page)
    assert "No images are loaded" in app.info[0].value and app.get("page_link")[0].label == "Go to Data"
    if page in NEED_A_RUN:
        assert Dashboard(clothes(3)).show(page).get("page_link")[0].label == "Go to Run"


def test_one_click_from_home_gives_a_finished_run():
    board = Dashboard()
    board.press("Try it")
    assert len(board.show("layers").get("plotly_chart")) == 2


@pytest.mark.parametrize("preset", ["enhanced", "paper"])
@pytest.mark.parametrize("end", [0, -1])
def test_every_slider_at_its_end_gives_every_page(preset, end):
    board = Dashboard(clothes(6))
    board.show("run").selectbox[0].set_value(preset)
    for slider in board.show().slider:
        slider.set_value(int((slider.min, slider.max)[end]))
    for slider in board.app.select_slider:
        slider.set_value((1e-5, 1e5)[end])
    assert "Finished" in board.press("Run").success[0].value
    assert board.space.run.settings.solver().gamma == (1e-5, 1e5)[end]
    for page in NEED_A_RUN:
        assert not board.show(page).error
    for tab in ("By class", "Map", "Doubtful labels", "Odd ones out", "Class names"):
        assert not board.show("review", review_tab=tab).error


def test_a_page_switch_never_refits_and_a_new_alpha_never_featurises(monkeypatch):
    board = Dashboard(clothes(6))
    board.show("run")
    board.press("Run")
    first = board.space.run
    demo_fits.fit_ahead().join()  # It makes features too.
    monkeypatch.setattr(sets, "image_features", None)
    for page in (*NEED_A_RUN, "run"):
        board.show(page)
    assert board.space.run is first and not board.app.warning
    board.app.select_slider[0].set_value(1.0)
    assert "settings have changed" in board.show().warning[0].value
    board.press("Run")
    assert board.space.run.settings.solver().alpha == 1 and not board.app.warning


def test_choosing_classes_drops_the_run_and_keeps_corrections():
    board = Dashboard()
    board.space.open(run_of(clothes(4)).corrected({clothes(4).names[0]: "purse"}))
    board.show("data").multiselect[0].set_value(["bag", "trainer"])
    board.show()
    assert board.space.run is None and len(board.space.desk.images) == 8
    board.show("run")
    board.press("Run")
    assert board.space.run.classes == ("bag", "purse", "trainer")


@pytest.mark.parametrize("tab", ["Label share", "Layers"])
def test_a_sweep_draws_its_curves(tab):
    board = Dashboard(clothes(8))
    app = board.show("sweeps", sweeps_tab=tab, sweeps_draws=1)
    app.multiselect[0].set_value(["ds2cf"])
    board.show(sweeps_tab=tab)
    assert len(board.press("Start", sweeps_tab=tab).get("plotly_chart")) == 1 and not board.app.warning


def test_the_best_weights_go_to_the_run_page():
    board, tab = Dashboard(clothes()), {"sweeps_tab": "α, β and γ"}
    board.show("sweeps", weights_grid=[100.0], **tab)
    board.press("Start", **tab)
    assert len(board.press("Start", **tab).get("plotly_chart")) == 2
    board.press("Use α = 100, β = 100", **tab)
    assert [slider.value for slider in board.show("run").select_slider][:2] == [100, 100]


def test_the_figures_run_on_the_loaded_set():
    app = Dashboard(clothes(10)).show("figures", images="Yours", eq13=True, random=True)
    assert "12 of 30 images are labelled" in app.caption[0].value


@pytest.mark.parametrize(("figure", "images"), [("5", "Harder"), ("6", "Fashion")])
def test_a_figure_opens_on_the_fit_made_ahead(monkeypatch, figure, images):
    demo_fits.fit_ahead().join()
    monkeypatch.setattr(demo_fits, "run_demo", None)
    assert len(Dashboard().show("figures", figure=figure, images=images).get("plotly_chart")) == 1


def test_a_job_stops_when_its_visitor_has_gone():
    space, ended = Workspace(), threading.Event()
    space.start_job(lambda job: job.stopping.wait(60) and ended.set())
    time.sleep(0.1)
    del space
    gc.collect()
    assert ended.wait(30)
