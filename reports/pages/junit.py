"""junit.xml: one test case for each comparison, for continuous-integration servers."""

from xml.etree import ElementTree

from ..text import printable
from ..verdicts.results import CaseResult, Report

_COUNTS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def junit_xml(report: Report) -> bytes:
    """The report as JUnit XML, with a test suite for each case."""
    root = ElementTree.Element("testsuites", name=f"dehoop {report.command}")
    suites = {result.name: _suite(result) for result in report.cases}
    for each in report.regressions:
        suite = suites.setdefault(each.case, ElementTree.Element("testsuite", name=printable(each.case)))
        _add(suite, each.method, f"{each.receiver}.{each.component} baseline", "failure", each.reason)
    root.extend(suites.values())
    for element in root, *root:
        element.attrib |= {name: str(sum(1 for _ in element.iter(tag))) for name, tag in _COUNTS.items()}
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add(suite: ElementTree.Element, method: str, name: str, outcome: str, message: str, *details: str) -> None:
    """Add a test case, which has that outcome if there is a message, and otherwise passed."""
    test = ElementTree.SubElement(
        suite, "testcase", classname=f"{suite.get('name')}.{printable(method)}", name=printable(name)
    )
    if message:
        ElementTree.SubElement(test, outcome, message=printable(message)).text = "\n".join(
            map(printable, [message, *details])
        )


def _suite(result: CaseResult) -> ElementTree.Element:
    suite = ElementTree.Element("testsuite", name=printable(result.name))
    for each in result.comparisons:
        details = (finding.message for finding in result.findings_on(each))
        _add(suite, each.method, f"{each.receiver}.{each.component}", "failure", each.reason, *details)
    for record in result.convergence:
        if record.judged:
            _add(suite, record.method, f"{record.receiver}.{record.component} convergence", "failure", record.reason)
    for omission in result.omissions:
        if omission.status != "not applicable":
            _add(suite, omission.method, "run", "error" if omission.status == "error" else "skipped", omission.reason)
    return suite
