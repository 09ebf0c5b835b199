"""Pencil problems for lesson 31: the cepstrum and pitch detection."""

from statistics import median

from dftlib.problems import Problem, RandomNumbers, Vector, kind, table, tex


@kind("Pitch from the peaks of a cepstrum", lesson="31", book=["8.22"])
def pitch_from_cepstral_peaks(rng: RandomNumbers) -> Problem | None:
    fs, N = rng.choice([8000, 10000, 12000, 16000]), rng.choice([1024, 2048])
    low, high = rng.choice([60, 65, 70, 75]), rng.choice([400, 500])
    shortest, longest = fs // high, fs // low
    middle, change = rng.integer(shortest + 8, longest // 2 - 3), rng.choice([-3, -2, 2, 3])
    periods = [middle - change, middle, middle + change]
    # In the middle frame the peak at twice the period is the taller, which is an octave error.
    chosen = [periods[0], 2 * middle, periods[2]]
    if fs % low == 0 or any(fs % n == 0 for n in chosen) or N % chosen[0] == 0:
        return None
    envelope, peaks = rng.integers(3, 9, 3), []
    for frame, period in enumerate(periods):
        taller, shorter = rng.integer(30, 48) / 100, rng.integer(19, 28) / 100
        first, second = (shorter, taller) if frame == 1 else (taller, shorter)
        tallest = rng.integer(55, 95) / 100
        peaks.append([(envelope[frame], tallest), (period, first), (2 * period, second)])

    def results(quefrencies: list[int]) -> list[float]:
        pitches = [fs / n for n in quefrencies]
        return [shortest, longest, *pitches, median(pitches), N / quefrencies[0]]

    answer = results(chosen)
    pitches = answer[2:5]
    rows = [
        [frame, *(f"$c[{n}] = {height:.2f}$" for n, height in row)]
        for frame, row in enumerate(peaks)
    ]
    lines = "\n\n".join(
        rf"$$\frac{{{fs}}}{{{n}}} \approx {tex(pitch)}\text{{ Hz}}$$"
        for n, pitch in zip(chosen, pitches)
    )
    return Problem(
        question=f"""
            Voiced speech is sampled at {fs} Hz. Here are the three tallest peaks of the real
            cepstrum $c[n]$ in each of three successive frames, in order of quefrency. The
            cepstra come from DFTs of
            $N = {N}$ points, and only the quefrencies from 1 to $N/2$ are considered.

            {table([["Frame", "First peak", "Second peak", "Third peak"], *rows])}

            A pitch detector searches every integer quefrency that stands for a pitch from {low} to
            {high} Hz inclusive, and picks the one at which $c[n]$ is largest. Give seven
            numbers:

            - the lowest and the highest quefrency that it searches, in samples;
            - the pitches that it finds in frames 0, 1 and 2, in hertz;
            - the pitch of frame 1 after a median filter of length 3;
            - the distance between neighbouring harmonics in the DFT of frame 0, in bins.
        """,
        answer=Vector(answer, unit=["samples", "samples", "Hz", "Hz", "Hz", "Hz", "bins"]),
        steps={
            "Turn the range of pitches into a range of quefrencies.": rf"""
                A pitch of $f_0$ has a period of $f_s/f_0$ samples, and makes a peak at that
                quefrency. So the *highest* pitch gives the *lowest* quefrency:

                $$\frac{{{fs}}}{{{high}}} = {shortest}$$

                $$\frac{{{fs}}}{{{low}}} \approx {tex(fs / low)}$$

                The integers in that range run from {shortest} to {longest}.
            """,
            "Pick each frame's highest peak in that range, and turn it into a pitch.": f"""
                The first peak of each frame is below the range. It belongs to the spectral
                envelope, so we ignore it. The taller of the other two is at {chosen[0]},
                {chosen[1]} and {chosen[2]} samples in the three frames. The pitch is $f_s/n$:

                {lines}
            """,
            "Sort the three pitches, and take the middle one.": rf"""
                In order, they are ${tex(sorted(pitches))}$. So the median filter gives frame 1 a
                pitch of ${tex(answer[5])}$ Hz.

                This removes a lone mistake. In frame 1 the detector took the peak at *twice* the
                period, and so found only half of the pitch.
            """,
            "Find the spacing of the harmonics in bins.": rf"""
                A peak at the quefrency $n$ is a ripple in the log spectrum, which makes $n$ cycles
                in $N$ bins. It has one cycle from each harmonic to the next, so their distance is

                $$\frac{{{N}}}{{{chosen[0]}}} \approx {tex(answer[6])}$$

                Dividing the pitch by the bin spacing, $f_s/N$, gives the same number.
            """,
        },
        slips={
            "You have taken the tallest peak of all. That one belongs to the spectral envelope, "
            "and is outside the range that is searched.": results(envelope),
            "In frame 1 you have taken the weaker of the peaks in range. The detector takes the "
            "highest, even when that is a mistake.": results(periods),
            "You have averaged the three pitches. The median is the middle one when they are "
            "sorted.": [*answer[:5], sum(pitches) / 3, answer[6]],
            "Your highest quefrency stands for a pitch just below the range. Round down, to stay "
            "inside it.": [shortest, longest + 1, *answer[2:]],
        },
        given={"fs": fs, "N": N, "low": low, "high": high, "peaks": peaks},
    )
