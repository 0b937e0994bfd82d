"""Draw what `benchmarks.compare --output` has written: `python -m benchmarks.plot FIGURES.json OUTPUT.png`."""

import json
import statistics
import sys
from pathlib import Path

from matplotlib.figure import Figure

COLOURS = {
    "owlbound": "#1f6feb",
    "Konclude": "#d1742f",
    "HermiT": "#8957e5",
    "reasonable": "#8b949e",
    "pyoxigraph": "#c9d1d9",
}


def main(source: str, target: str) -> None:
    suites = json.loads(Path(source).read_text())
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, key, title in zip(
        panels, ("seconds", "gigabytes"), ("Start to last answer, s", "Peak memory, GB"), strict=True
    ):
        for row, systems in enumerate(suites.values()):
            for place, (name, colour) in enumerate(COLOURS.items()):
                if found := systems.get(name):
                    value = statistics.median(found[key] or [0])
                    bar = axes.barh(row + (place - 2) * 0.17, value, 0.16, color=colour, label=None if row else name)
                    exact = found["right"] and min(found["right"]) == min(systems["owlbound"]["right"])
                    label = f"{value:.1f}{'' if exact else ', not exact'}" if value else "no answer"
                    axes.bar_label(bar, [label], padding=3, fontsize=7)
        axes.set_title(title, fontsize=10)
        axes.margins(x=0.22)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(range(len(suites)), list(suites))
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(COLOURS), frameon=False)
    figure.savefig(target, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
