"""Link each term to the glossary where a page first uses it, in written and in computed prose alike."""

import re
from collections.abc import Mapping

# Words that the book also uses in their everyday sense, or too often to need a link.
_EVERYDAY = {
    "band",
    "condition",
    "degree",
    "duration",
    "edge",
    "eeg",
    "evidence",
    "groups",
    "precision",
    "reference",
}
_EVERYDAY |= {
    "efficiency",
    "occurrence",
    "coverage",
    "transition",
    "store",
    "interaction",
    "verdict",
}
_ALSO = {
    "leakage": "leak",
    "as_published": "as published",
    "leak_free": "leak-free",
    "lzc": "Lempel-Ziv complexity",
}
_ALSO |= {"omega complexity": "omega", "pli": "phase lag index", "plv": "phase locking value"}
_SKIPPED = re.compile(
    r"<(/?)(a|code|pre|h[1-6]|th|summary|details|script|style|math|form|dt)\b", re.IGNORECASE
)


def link_terms(body: str, addresses: Mapping[str, str]) -> str:
    """HTML with a link at the first use of each term. Headings, code and folded parts are passed over.

    Examples
    --------
    >>> link_terms("<h1>ICA</h1><p>An ICA, and an ICA.</p>", {"ICA": "g#ica"})
    '<h1>ICA</h1><p>An <a class="term" href="g#ica">ICA</a>, and an ICA.</p>'
    """
    spellings = {
        term: address for term, address in addresses.items() if term.lower() not in _EVERYDAY
    }
    spellings |= {
        _ALSO[term.lower()]: address for term, address in spellings.items() if term.lower() in _ALSO
    }
    if not spellings:
        return body
    by_word = {term.lower(): address for term, address in spellings.items()}
    choices = (
        re.escape(term) if term.isupper() else f"(?i:{re.escape(term)})"
        for term in sorted(spellings, key=len, reverse=True)
    )
    pattern = re.compile(rf"(?<![\w&#-])({'|'.join(choices)})s?(?![\w-])")
    linked, depth, parts = set[str](), 0, re.split(r"(<[^>]*>)", body)

    def link(match: re.Match[str]) -> str:
        if (address := by_word[match[1].lower()]) in linked:
            return match[0]
        linked.add(address)
        return f'<a class="term" href="{address}">{match[0]}</a>'

    for i, part in enumerate(parts):
        if tag := _SKIPPED.match(part):
            depth += -1 if tag[1] else 1
        elif not depth and not part.startswith("<"):
            parts[i] = pattern.sub(link, part)
    return "".join(parts)
