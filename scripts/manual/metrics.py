"""The table of metrics, from the collectors that the services register."""

from importlib import import_module
from pathlib import Path

from prometheus_client.metrics import MetricWrapperBase

import mergepoint
from scripts.manual.markdown import code_list, table


def metrics() -> str:
    package, rows = Path(mergepoint.__file__).parent, []
    for path in package.rglob("*.py"):
        if "prometheus_client" in path.read_text(encoding="utf-8"):
            parts = path.relative_to(package).with_suffix("").parts
            values = vars(import_module(".".join(("mergepoint", *parts)))).values()
            rows += [_row(each, parts[0]) for each in values if isinstance(each, MetricWrapperBase)]
    return table(("`mergepoint_…`", "kind", "from", "labels", "meaning"), sorted(set(rows)))


def _row(collector: MetricWrapperBase, service: str) -> tuple[str, ...]:
    (family,) = collector.describe()
    name = family.name.removeprefix("mergepoint_") + "_total" * (family.type == "counter")
    return f"`{name}`", family.type, service, code_list(collector._labelnames), family.documentation
