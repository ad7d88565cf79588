"""junit.xml: one test case for each comparison, for continuous-integration servers."""

from xml.etree import ElementTree

from ..text import printable
from ..verdicts.results import CaseResult, Report, trace_name
from .echo_tables import echo_line

# The tag of the elements that each attribute of a test suite counts.
_COUNTED_TAGS = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


def junit_xml(report: Report) -> bytes:
    """The report as JUnit XML, with a test suite for each case."""
    root = ElementTree.Element("testsuites", name=f"dehoop {report.command}")
    suites = {result.name: _suite(result) for result in report.cases}
    for change in report.regressions:
        suite = suites.setdefault(change.case, ElementTree.Element("testsuite", name=printable(change.case)))
        _add_test(suite, change.method or "problem", f"{trace_name(change)} baseline", "failure", change.reason)
    for result in report.cases:
        if lines := [*map(echo_line, result.echoes), *map(echo_line, result.echo_changes)]:
            ElementTree.SubElement(suites[result.name], "system-out").text = "\n".join(map(printable, lines))
        if result.warnings:
            ElementTree.SubElement(suites[result.name], "system-err").text = "\n".join(map(printable, result.warnings))
    root.extend(suites.values())
    for element in root, *root:
        element.attrib |= {name: str(sum(1 for _ in element.iter(tag))) for name, tag in _COUNTED_TAGS.items()}
    del root.attrib["skipped"]  # the schema of Jenkins's xUnit plugin allows it on a suite alone
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add_test(suite: ElementTree.Element, method: str, name: str, outcome: str, message: str, *details: str) -> None:
    """Add a test case. With a `message` it has the `outcome` "failure", "error" or "skipped"; without one it passed."""
    test = ElementTree.SubElement(
        suite, "testcase", classname=f"{suite.get('name')}.{printable(method)}", name=printable(name)
    )
    if message:
        ElementTree.SubElement(test, outcome, message=printable(message)).text = "\n".join(
            map(printable, [message, *details])
        )


def _suite(result: CaseResult) -> ElementTree.Element:
    suite = ElementTree.Element("testsuite", name=printable(result.name))
    for comparison in result.comparisons:
        details = (finding.message for finding in result.findings_on(comparison))
        _add_test(suite, comparison.method, trace_name(comparison), "failure", comparison.reason, *details)
    for record in result.convergence:
        if record.judged:
            _add_test(suite, record.method, f"{trace_name(record)} convergence", "failure", record.reason)
    for echo in result.echoes:
        if echo.tolerance is not None:
            _add_test(suite, echo.method, f"{trace_name(echo)} echo", "failure", echo.reason)
    for omission in result.omissions:
        if omission.status != "not applicable":
            _add_test(
                suite, omission.method, "run", "error" if omission.status == "error" else "skipped", omission.reason
            )
    # Untested items become skipped tests, since a CI server shows their count beside the verdict, but hides a suite's
    # output.
    for number, gap in enumerate(result.untested, 1):
        _add_test(suite, "coverage", f"not tested {number}", "skipped", gap)
    return suite
