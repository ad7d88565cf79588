"""junit.xml: one test case for each comparison, for continuous-integration servers."""

from xml.etree import ElementTree

from .results import CaseResult, Report
from .text import printable

_COUNTS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def junit_xml(report: Report) -> bytes:
    """The file's bytes."""
    root = ElementTree.Element("testsuites", name=f"dehoop {report.command}")
    root.extend(_suite(result) for result in report.cases)
    for element in root, *root:
        element.attrib |= {name: str(sum(1 for _ in element.iter(tag))) for name, tag in _COUNTS.items()}
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _suite(result: CaseResult) -> ElementTree.Element:
    suite = ElementTree.Element("testsuite", name=printable(result.name))

    def add(method: str, name: str, outcome: str, message: str) -> None:
        test = ElementTree.SubElement(
            suite, "testcase", classname=printable(f"{result.name}.{method}"), name=printable(name)
        )
        if message:
            ElementTree.SubElement(test, outcome, message=printable(message)).text = printable(message)

    for comparison in result.comparisons:
        add(comparison.method, f"{comparison.receiver}.{comparison.component}", "failure", comparison.reason)
    for record in result.convergence:
        if record.judged:
            add(record.method, f"{record.receiver}.{record.component} convergence", "failure", record.reason)
    for omission in result.omissions:
        if omission.status != "not applicable":
            add(omission.method, "run", "error" if omission.status == "error" else "skipped", omission.reason)
    return suite
