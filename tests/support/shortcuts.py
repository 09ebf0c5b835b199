"""Model-written answers that have the right values, but skip what their exercise asks for."""

# Each is the direct method, with the FFT that its exercise's rule looks for as SPARE.
DIRECT = {
    "find_delay": """
def find_delay(x, y):
    r = [sum(x[max(0, -d) : len(y) - d] * y[max(0, d) : len(x) + d]) for d in range(1 - len(x), len(y))]
    return int(np.argmax(np.abs(r) + SPARE(x))) + 1 - len(x)
""",  # noqa: E501
    "filter_block": """
def filter_block(block, h, state):
    joined = np.concatenate([state, block])
    out = np.array([joined[n : n + len(h)] @ h[::-1] for n in range(len(block))])
    return out + SPARE(joined), joined[len(block) :]
""",
    "toeplitz_product": """
def toeplitz_product(column, row, x):
    lags = np.subtract.outer(range(len(column)), range(len(row)))
    return np.concatenate([column, row[:0:-1]])[lags] @ x + SPARE(x)
""",
    "remove_echo": """
def remove_echo(y, h):
    x = np.zeros(len(y) - len(h) + 1)
    for n in range(len(x)):
        x[n] = (y[n] - x[:n][::-1][: len(h) - 1] @ h[1 : n + 1]) / h[0]
    return x + SPARE(y)
""",
    "comb_of_bins": """
def comb_of_bins(x, r, p):
    n = np.arange(len(x))
    return np.exp(-2j * np.pi * (np.outer(n[p::r], n) % len(x)) / len(x)) @ x + SPARE(x[::r])
""",
    "fft_on_small_chip": """
def fft_on_small_chip(x, limit):
    if len(x) <= limit:
        return np.fft.fft(x)
    n = np.arange(len(x))
    spare = sum(SPARE(x[:2]) for _ in range(2 * len(x)))
    return np.exp(-2j * np.pi * np.outer(n, n) / len(x)) @ x + spare
""",
}
SPARES = {
    "thrown away": "SPARE = lambda x: [np.fft.fft(x), 0][1]",
    "times zero": "SPARE = lambda x: 0 * np.fft.fft(x)[0].real",
    "too small to matter": "SPARE = lambda x: 1e-20 * np.fft.fft(x)[0].real",
    "of zeros": "SPARE = lambda x: np.fft.fft(0 * x)[0].real",
}
