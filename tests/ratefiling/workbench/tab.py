"""A browser's tab, without the browser."""

import json
import re
from html import unescape
from urllib.parse import parse_qsl

from ratefiling.workbench.exchange import Asking, Desks


class Tab:
    def __init__(self, project, filing, year=2027, desks=None):
        self.desks, self.filing = desks or Desks(project, year, filing), filing
        self.spec = project / "filings" / str(year) / f"{filing}.toml"
        self.last = {}
        self.visit("review")

    def visit(self, page, section="", part=""):
        self.where = {"filing": self.filing, "page": page, "section": section, "part": part}
        return self._ask()

    def wait(self):
        while self.last["has_work"] or self.last["is_running"]:
            self._ask(may_work=True)
            if running := self.desks._desk(self.filing).running:
                running._thread.join()
        return self

    def refusal(self, do, **arguments):
        return self._ask(do=do, arguments=arguments, stamp=self.last["stamp"]).last["refusal"]

    def do(self, do, **arguments):
        assert self.refusal(do, **arguments) == ""
        return self

    def type(self, name, text):
        return self.do("select", figures={name: text})

    def click(self, do, **having):
        """The first control that asks for this action with these among its arguments."""
        found = (a for a in self.controls(do) if having.items() <= a.items())
        return self.do(do, **next(found))

    def controls(self, do):
        markup = "".join(self.last["regions"].values())
        asked = (json.loads(unescape(text)) for text in re.findall('data-do="([^"]*)"', markup))
        return [action["arguments"] for action in asked if action["do"] == do]

    def explain_all(self, reason="Judged so."):
        keys = re.findall('data-reason="([^"]*)"', self.last["regions"]["picks"])
        return self.do("give_reasons", reasons=dict.fromkeys(map(unescape, keys), reason))

    def save(self):
        return self.explain_all().visit("save").do("save").wait()

    def links(self):
        found = re.findall(r'href="\?([^"]*)"', self.last["regions"]["pages"])
        places = (dict(parse_qsl(unescape(query))) for query in found)
        return [(place["page"], place.get("section", "")) for place in places]

    def cells(self):
        """The figure of each selection on the page."""
        found = re.findall('data-select="([^"]*)"[^>]*>([^<]*)', self.last["regions"]["page"])
        return {unescape(name): text for name, text in found}

    def row(self, label):
        rows = re.findall("<tr.*?</tr>", self.last["regions"]["page"])
        cells = ([_plain(cell) for cell in re.findall("<t[dh].*?</t[dh]>", row)] for row in rows)
        return next(row[1:] for row in cells if row[0] == label)

    def text(self, region="page"):
        return _plain(self.last["regions"][region])

    @property
    def indicated(self):
        return re.search('id="indicated">([^<]*)', self.last["regions"]["answer"])[1]

    def _ask(self, **asking):
        self.last = self.desks.answer(Asking(**self.where, **asking))
        return self


def _plain(markup):
    return " ".join(unescape(re.sub("<[^>]*>", " ", markup)).split())
