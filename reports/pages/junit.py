"""junit.xml: one test case for each comparison, for continuous-integration servers."""

from xml.etree import ElementTree

from ..text import printable
from ..verdicts.results import CaseResult, Report, trace_name

_COUNTS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def junit_xml(report: Report) -> bytes:
    """The report as JUnit XML, with a test suite for each case."""
    root = ElementTree.Element("testsuites", name=f"dehoop {report.command}")
    suites = {result.name: _suite(result) for result in report.cases}
    for each in report.regressions:
        suite = suites.setdefault(each.case, ElementTree.Element("testsuite", name=printable(each.case)))
        _add(suite, each.method or "problem", f"{trace_name(each)} baseline", "failure", each.reason)
    for result in report.cases:
        if result.warnings:
            ElementTree.SubElement(suites[result.name], "system-err").text = "\n".join(map(printable, result.warnings))
    root.extend(suites.values())
    for element in root, *root:
        element.attrib |= {name: str(sum(1 for _ in element.iter(tag))) for name, tag in _COUNTS.items()}
    del root.attrib["skipped"]  # the schema of Jenkins's xUnit plugin allows it on a suite alone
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
        _add(suite, each.method, trace_name(each), "failure", each.reason, *details)
    for record in result.convergence:
        if record.judged:
            _add(suite, record.method, f"{trace_name(record)} convergence", "failure", record.reason)
    for omission in result.omissions:
        if omission.status != "not applicable":
            _add(suite, omission.method, "run", "error" if omission.status == "error" else "skipped", omission.reason)
    # A server shows the count of skipped tests beside the verdict, and hides a suite's output.
    for number, gap in enumerate(result.untested, 1):
        _add(suite, "coverage", f"not tested {number}", "skipped", gap)
    return suite
