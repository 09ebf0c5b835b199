"""Find Markdown links that lead nowhere."""

import re


def broken_links(pages):
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", page.read_text("utf-8"))
    ]
    assert links
    return [(page.name, target) for page, target in links if not (page.parent / target).exists()]
