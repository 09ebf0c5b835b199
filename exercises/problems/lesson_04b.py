"""Pencil problems for lesson 4b: filters and the short-time Fourier transform."""

import math
from fractions import Fraction

from dftlib.problems import (
    Problem,
    RandomNumbers,
    Vector,
    kind,
    table,
    tex,
    tex_product,
    tex_products,
    tex_sum,
)


@kind("A cosine through an FIR filter", lesson="4b")
def cosine_through_fir_filter(rng: RandomNumbers) -> Problem | None:
    h = [rng.nonzero(4) for _ in range(4)]
    real, imaginary = h[0] - h[2], h[3] - h[1]
    if not real or abs(real) != abs(imaginary) or abs(sum(h)) < 2:
        return None
    fs, level, amplitude = 4000 * rng.integer(2, 12), rng.integer(2, 9), rng.integer(2, 9)
    eighths = (1 if real > 0 else 3) * (1 if imaginary > 0 else -1)  # of a turn
    phase, size = eighths * math.pi / 4, abs(real)
    angle = "-" * (eighths < 0) + rf"\frac{{{'3' * (real < 0)}\pi}}{{4}}"
    constant, output = level * sum(h), amplitude * size * math.sqrt(2)
    terms = [h[0], -1j * h[1], -h[2], 1j * h[3]]
    return Problem(
        question=rf"""
            An FIR filter has the taps $h = {tex(h)}$, so that $y[n] = \sum_m h[m]\,x[n-m]$, with
            $m$ from 0 to 3. The sampling rate is $f_s = {fs}$ Hz, and the input is

            $$x[n] = {level} + {amplitude}\cos(2\pi \cdot {fs // 4}\,n/f_s).$$

            In the steady state, the output is

            $$y[n] = C + A\cos(2\pi \cdot {fs // 4}\,n/f_s + \varphi).$$

            Find $C$, then the amplitude $A > 0$, and then the phase $\varphi$ in radians, between
            $-\pi$ and $\pi$.
        """,
        answer=Vector([constant, output, phase], unit=["", "", "radians"]),
        steps={
            "Find what the filter does to the constant.": rf"""
                The filter is LTI, so we can treat the two parts of the input separately. Each is
                changed by the frequency response, with $f$ in cycles per sample:

                $$H(f) = \sum_m h[m]\,e^{{-j2\pi fm}}.$$

                A constant has $f = 0$, where every factor is 1.

                $$H(0) = {tex_sum(h)} = {sum(h)}$$

                $$C = {tex_product(level, sum(h))} = {constant}$$
            """,
            "Find the frequency response at the cosine's frequency.": rf"""
                The normalised frequency is $f = {fs // 4}/{fs} = \tfrac{{1}}{{4}}$. There the
                factors $e^{{-j2\pi fm}}$ are $1, -j, -1, j$.

                $$H(\tfrac{{1}}{{4}}) = {tex_sum(terms)} = {tex(complex(real, imaginary))}$$
            """,
            "Apply the gain and the phase response to the cosine.": rf"""
                The amplitude is multiplied by the gain, which is the magnitude of $H$.

                $$A = {amplitude} \cdot \sqrt{{{size}^2 + {size}^2}}
                = {amplitude * size}\sqrt{{2}} \approx {tex(output)}$$

                The phase grows by the angle of $H$. The real and imaginary parts of $H$ have the
                same size, so it lies on a diagonal of the complex plane. It is
                {"above" if imaginary > 0 else "below"} the real axis, and to the
                {"right" if real > 0 else "left"} of the imaginary axis.

                $$\varphi = {angle} \approx {tex(phase)}$$
            """,
        },
        slips={
            "Your phase has the wrong sign. The exponent in the frequency response has a minus "
            "sign.": [constant, output, -phase],
            r"Your phase is out by $\pi$. The inverse tangent cannot tell $H$ from $-H$, so "
            "sketch $H$ to find its quadrant.": [
                constant,
                output,
                phase - math.copysign(math.pi, eighths),
            ],
            "The constant is filtered too. It is multiplied by $H(0)$.": [level, output, phase],
            "Your phase is in degrees. Give it in radians.": [constant, output, 45 * eighths],
        },
        given={"h": h, "fs": fs, "hertz": fs // 4, "level": level, "amplitude": amplitude},
    )


@kind("Choosing the frames of an STFT", lesson="4b")
def stft_frame_length_and_count(rng: RandomNumbers) -> Problem | None:
    fs = rng.choice([8000, 10000, 16000, 20000, 32000, 40000])
    tone, gap, seconds = 10 * rng.integer(30, 300), 5 * rng.integer(3, 18), rng.integer(2, 9)
    least = Fraction(2 * fs, gap)
    N = 1 << (math.ceil(least) - 1).bit_length()
    R, L, place = N // 4, seconds * fs, Fraction(tone * N, fs)
    k, padded = round(place), L + N - R
    if L % R == 0 or not Fraction(1, 10) < abs(place - k) < Fraction(2, 5):
        return None
    if abs(tone / Fraction(f"{fs / N:.3g}") - k) > Fraction(2, 5):
        return None  # rounding the bin spacing must not change the nearest bin
    frames, milliseconds = math.ceil(Fraction(padded, R)), 1000 * N / fs
    relation = "=" if least.denominator == 1 else r"\approx"
    return Problem(
        question=f"""
            A recording lasts {seconds} seconds, at a sampling rate of {fs} Hz. It holds tones of
            {tone} Hz and {tone + gap} Hz. Its STFT is to use a Hann window of $N$ samples, which
            separates two tones if they are at least two bins apart.

            The hop is $R = N/4$. First $N - R$ zeros are put in front of the recording, and frame 0
            starts at the first of them. Frames are taken until one would start after the last
            sample, and the last few are filled up with zeros. Find these four numbers, in order.

            - The least power of two $N$ that separates the tones.
            - The duration of one frame, in milliseconds.
            - The bin $k$ that is nearest to the lower tone, counting from 0.
            - The number of frames.
        """,
        answer=Vector([N, milliseconds, k, frames], unit=["samples", "ms", "", "frames"]),
        steps={
            "Find the frame length from the frequency resolution.": rf"""
                The bins are $f_s/N$ apart, and two of those steps must fit into the {gap} Hz
                between the tones. So $N$ must be at least

                $$\frac{{2 \cdot {fs}}}{{{gap}}} {relation}
                {tex(round(float(least), 1))}.$$

                The next power of two is $N = {N}$.
            """,
            "Find the frame's duration, and the tone's bin.": rf"""
                A frame lasts $N/f_s$ seconds. In milliseconds, that is

                $$\frac{{1000 \cdot {N}}}{{{fs}}} = {tex(milliseconds)}.$$

                This is also the time resolution, which is the price of separating the tones.
                Bin $k$ is at $kf_s/N$ hertz, so the lower tone is at

                $$\frac{{{tone} \cdot {N}}}{{{fs}}} = {tex(float(place))}.$$

                The nearest bin is $k = {k}$.
            """,
            "Count the frames.": rf"""
                The hop is $R = {R}$. With the zeros in front, the number of samples is

                $${seconds} \cdot {fs} + {N} - {R} = {padded}.$$

                A frame starts at every multiple of $R$ below that, including 0. So we divide by
                $R$, and round up:

                $$\left\lceil \frac{{{padded}}}{{{R}}} \right\rceil = {frames}.$$
            """,
        },
        slips={
            "Your frame puts the tones only one bin apart, or a little more. The Hann window's "
            "main lobe needs two.": [
                N // 2,
                milliseconds / 2,
                round(place / 2),
                math.ceil(Fraction(2 * L, R)) + 3,
            ],
            "Your count leaves out the frames that start among the zeros in front.": [
                N,
                milliseconds,
                k,
                frames - 3,
            ],
            "You have rounded the number of frames down. The last frame counts, even though it "
            "holds only a few samples.": [N, milliseconds, k, frames - 1],
        },
        given={"fs": fs, "seconds": seconds, "tones": [tone, tone + gap]},
    )


@kind("The inverse STFT, by weighted overlap-add", lesson="4b")
def weighted_overlap_add_by_hand(rng: RandomNumbers) -> Problem | None:
    # With each of these, the even and the odd samples need different divisors.
    w = rng.choice([[1, 2, 3, 2], [1, 2, 2, 2], [2, 2, 4, 2]])
    frames = [[rng.nonzero(9) for _ in range(4)] for _ in range(3)]
    # Sample n is sample i + 2 of the earlier frame that covers it, and sample i of the later.
    places = {n: (frames[n // 2 - 1], frames[n // 2], n % 2) for n in range(2, 6)}
    pairs = {n: [(w[i + 2], a[i + 2]), (w[i], b[i])] for n, (a, b, i) in places.items()}
    totals = [sum(weight * value for weight, value in each) for each in pairs.values()]
    plain = [sum(value for _, value in each) for each in pairs.values()]
    if not all(totals):
        return None
    squares = [w[2] ** 2 + w[0] ** 2, w[3] ** 2 + w[1] ** 2] * 2
    sums = [w[2] + w[0], w[3] + w[1]] * 2
    y = [total / square for total, square in zip(totals, squares)]
    rows = [[f"Frame {m}", *frame] for m, frame in enumerate(frames)]
    additions = "\n\n".join(
        f"$$s[{n}] = {tex_products(*zip(*pairs[n]))} = {total}$$" for n, total in zip(pairs, totals)
    )
    divisions = "\n\n".join(
        rf"$$y[{n}] = \frac{{{total}}}{{{square}}} = {tex(value)}$$"
        for n, total, square, value in zip(places, totals, squares, y)
    )
    return Problem(
        question=f"""
            An STFT has frames of $N = 4$ samples, a hop of $R = 2$, and the window $w = {tex(w)}$.
            Frame $m$ starts at sample $mR$. After its bins have been changed, the inverse DFTs of
            its three frames are:

            {table([["Sample of the frame", *range(4)], *rows])}

            The signal $y$ is rebuilt by weighted overlap-add, with $w$ as the synthesis window too,
            and scaled so that an unchanged STFT would give its signal back exactly.
            Find $y[2], y[3], y[4], y[5]$.
        """,
        answer=Vector(y),
        steps={
            "Multiply each frame by the window, and add it into place.": f"""
                Samples 2 and 3 lie in the second half of frame 0 and the first half of frame 1.
                Samples 4 and 5 lie in frames 1 and 2 in the same way. Call the sums $s[n]$. In each
                product, the window's value comes first.

                {additions}
            """,
            "Add up the squared windows at each sample.": f"""
                Each sample has been multiplied by the window twice, once before the DFT and once
                after the inverse. For even $n$ and for odd $n$, the squares add up to

                $$w^2[2] + w^2[0] = {w[2]}^2 + {w[0]}^2 = {squares[0]},$$

                $$w^2[3] + w^2[1] = {w[3]}^2 + {w[1]}^2 = {squares[1]}.$$
            """,
            "Divide by the sum of the squared windows.": f"""
                Neither sum is zero, so the NOLA condition holds and we can divide.

                {divisions}
            """,
        },
        slips={
            "You have divided by the sum of the windows. The window has been used twice, so divide "
            "by the sum of their squares.": [a / b for a, b in zip(totals, sums)],
            "That is plain overlap-add. Weighted overlap-add multiplies each frame by the window "
            "again before adding it.": [a / b for a, b in zip(plain, sums)],
            "You have added the windowed frames, but have not divided by the sum of the squared "
            "windows.": totals,
        },
        given={"window": w, "hop": 2, "frames": frames},
    )
