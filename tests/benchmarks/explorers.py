"""Every slider in the course beside plain `interact` on the same plot, timed in a real kernel.

Run with: python -m benchmarks.explorers   (from the tests folder)
"""

from support.lessons import run_lesson

from dftlib.classroom.notebooks import lessons


def time_sliders(names):
    import time

    import ipywidgets as widgets
    import matplotlib.pyplot as plt
    import numpy as np
    from IPython.display import Audio, display

    from dftlib.show.explorer import Explorer

    def plain_interact(explorer, name):
        values = {key: widget.value for key, widget in explorer.controls.items()}
        figure = explorer._canvas._figure

        def plot(value):
            chosen = {**values, name: value}
            # No automatic layout, which would only slow the peer down.
            new, axes = plt.subplots(
                1, len(figure.axes), figsize=figure.get_size_inches(), squeeze=False, layout="none"
            )
            new.suptitle(explorer._draw(*axes[0], **chosen) or "")
            for ax in axes[0]:
                if ax.get_legend_handles_labels()[0]:
                    ax.legend(loc="upper right")
            plt.show()
            if explorer._sound:
                sound, fs = explorer._sound(**chosen)
                display(Audio(sound, rate=fs))

        ours = explorer.controls[name]
        slider = type(ours)(value=ours.value, min=ours.min, max=ours.max, step=ours.step)
        widgets.interactive(plot, value=slider)
        return slider

    def seconds(slider, value):
        start = time.perf_counter()
        slider.value = value
        return time.perf_counter() - start

    rows = []
    for title, explorer in names.items():
        for name, ours in explorer.controls.items() if isinstance(explorer, Explorer) else ():
            if hasattr(ours, "step"):
                start, peer = ours.value, plain_interact(explorer, name)
                places = [type(start)(v) for v in np.linspace(ours.max, ours.min, 13)]
                times = [(seconds(ours, v), seconds(peer, v)) for v in places if v != ours.value]
                ours.value = start
                rows.append([f"{title}.{name}", *np.median(times, axis=0).tolist()])
    return rows


if __name__ == "__main__":
    print(f"{'slider':32}{'explore':>10}{'interact':>10}{'ratio':>8}")
    for lesson in lessons():
        for name, ours, peer in run_lesson(lesson, time_sliders)[1]:
            print(f"{name:32}{1000 * ours:7.0f} ms{1000 * peer:7.0f} ms{peer / ours:7.1f}x")
