"""Viewing a page without a browser."""

import json
import os
import re
from html import unescape
from unittest import mock
from urllib.parse import parse_qsl

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.testing.v1 import AppTest

from ratefiling.dashboard.server import PROJECT_VARIABLE, SCRIPT

BRIEF = """
experience = {basis = "accident_year", compare_bases = false}
hindsight.enabled = false
range.enabled = false
"""


class View:
    def __init__(self, folder, **parameters):
        self._folder = folder
        self.app = AppTest.from_file(str(SCRIPT), default_timeout=300)
        self.app.query_params.update(parameters)
        self.refresh()

    def refresh(self):
        # Streamlit would read every installed package's metadata, in search of add-ons.
        no_search = mock.patch.object(BidiComponentManager, "discover_and_register_components")
        with no_search, mock.patch.dict(os.environ, {PROJECT_VARIABLE: str(self._folder)}):
            self.app.run()
        assert not self.app.exception, self.app.exception[0].stack_trace
        return self

    def choose(self, label, option):
        [box] = [each for each in self.app.selectbox if each.label == label]
        box.set_value(option)
        return self.refresh()

    @property
    def markup(self):
        return "".join(each.proto.body for each in self.app.main.get("html"))

    @property
    def text(self):
        body = re.sub("<style>.*?</style>", "", self.markup, flags=re.DOTALL)
        return " ".join(unescape(re.sub("<[^>]*>", " ", body)).split())

    def follow(self, text):
        """Click the link whose text starts so."""
        [address, *_] = re.findall(rf'<a href="\?([^"]*)">{re.escape(text)}', self.markup)
        self.app.query_params.clear()
        self.app.query_params.update(parse_qsl(unescape(address)))
        return self.refresh()

    @property
    def downloads(self):
        return [button.proto.label for button in self.app.get("download_button")]

    @property
    def ratios(self):
        """Each link ratio's text and classes, by its row's name and its ages."""
        cell = r'<td class="figure ([^"]*)"><a href="[^"]*\.ratio_(\w+)%5B([\d-]+)%5D">([^<]*)'
        found = re.findall(cell, self.markup)
        return {(row, ages): (shown, css.split()) for css, row, ages, shown in found}

    @property
    def charts(self):
        """For each chart, the rows of each of its layers."""
        specs = [json.loads(each.proto.spec) for each in self.app.get("vega_lite_chart")]
        return [[layer["data"]["values"] for layer in spec["layer"]] for spec in specs]
