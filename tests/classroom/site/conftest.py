from support.chromium import page, window  # noqa: F401
