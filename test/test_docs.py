"""Every SQL example in the manual prints what the manual shows."""

import difflib
import re
import unittest

import examples
import harness
from cluster import ROOT, run, staged


class Pages(unittest.TestCase):
    """Has a test for each page, such as test_language."""

    def check(self, path):
        page = path.read_text(encoding="utf-8")
        real = examples.with_real_output(harness.shared_server(), page)
        if real != page:
            self.fail("`make examples` would change the page:\n" + "".join(
                difflib.unified_diff(page.splitlines(True),
                                     real.splitlines(True), "shown", "real")))
        prose = re.sub(r"(?ms)^```.*?^```$|`[^`\n]*`", "", page)
        for target in re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", prose):
            self.assertTrue((path.parent / target).exists(),
                            f"broken link to {target}")


for page_path in examples.pages():
    setattr(Pages, "test_" + re.sub(r"\W", "_", page_path.stem.lower()),
            lambda self, path=page_path: self.check(path))


class Demo(unittest.TestCase):
    def test_tour(self):
        tour = run("make", "demo", f"PG_CONFIG={staged().original}", cwd=ROOT)
        events = re.findall(r"\| +(\d) \| (raised|cleared) ", tour)
        self.assertEqual(events, 2 * [
            ("3", "raised"), ("2", "raised"),
            ("2", "cleared"), ("3", "cleared")])
        self.assertRegex(tour, r"holds +\| f\n")


class Checker(unittest.TestCase):
    def rewritten(self, page):
        return examples.with_real_output(harness.shared_server(), page)

    def test_wrong_output_is_replaced(self):
        page = "```sql\nSELECT 1 AS a;\n```\n\n```text\n{}```\n"
        self.assertEqual(self.rewritten(page.format("2\n")),
                         page.format(" a\n---\n 1\n(1 row)\n"))

    def test_error_must_be_shown(self):
        page = "```sql\nSELECT 1 / 0;\n```\n"
        with self.assertRaises(examples.ExampleError):
            self.rewritten(page)
        page += "```text\nERROR:  division by zero\n```\n"
        self.assertEqual(self.rewritten(page), page)
