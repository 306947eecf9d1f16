"""Which electrodes are analysed, and the regions that follow from their positions."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from eegrepro.data import limits
from eegrepro.data.channels import EARS, parse_channel, positions
from eegrepro.data.signal import SITES
from eegrepro.errors import InputError

ALL = ("all",)


def parse_sites(choice: str | Sequence[str]) -> tuple[str, ...]:
    """The parameter `sites` as reading takes it: nothing for the 10-20 sites, `ALL`, or their names.

    Examples
    --------
    >>> parse_sites("10-20"), parse_sites("oz, t3, f3, f4, c3, c4, p3, p4")[:3]
    ((), ('F3', 'F4', 'T7'))
    """
    words = (choice if isinstance(choice, str) else " ".join(map(str, choice))).strip("[]() ")
    if words.lower() in ("10-20", "all"):
        return ALL if words.lower() == "all" else ()
    named = {word: parse_channel(word)[0] for word in words.replace(",", " ").split()}
    if unknown := [word for word, site in named.items() if site in (None, *EARS)]:
        raise InputError(
            f'sites must be 10-20, all, or a list of scalp sites. "{unknown[0]}" is none of them.'
        )
    sites = in_order(filter(None, named.values()))
    if len(sites) < limits.FEWEST_CHOSEN_SITES:
        raise InputError(
            f"sites must name at least {limits.FEWEST_CHOSEN_SITES} sites, not {len(sites)}."
        )
    return sites


def in_order(sites: Iterable[str]) -> tuple[str, ...]:
    """The 10-20 sites in their usual order, and then the others by name."""
    present = set(sites)
    return (*(site for site in SITES if site in present), *sorted(present - set(SITES)))


def chosen(present: Iterable[str], choice: tuple[str, ...]) -> tuple[str, ...]:
    """Those of a recording's sites that were asked for."""
    scalp = set(present) - set(EARS)
    return in_order(scalp if choice == ALL else scalp & set(choice or SITES))


def _numbered(site: str, odd: int) -> str:
    """The site itself or its twin, whichever has an odd number, or else an even one."""
    return re.sub(r"\d+", lambda digits: str((int(digits[0]) + 1) // 2 * 2 - odd), site)


def extend_regions(
    regions: Mapping[str, Sequence[str]], channels: Sequence[str]
) -> dict[str, list[str]]:
    """Regions of 10-20 sites on another cap. A site goes where its nearest 10-20 site does.

    Examples
    --------
    >>> extend_regions({"back": ["O1", "O2"], "top": ["Cz"]}, ["O2", "Oz", "Fp1"])
    {'back': ['O2', 'Oz']}
    """
    nearest = {}
    if others := [name for name in channels if name not in SITES]:
        # Measured positions are not symmetric, so a site on the right follows its twin on the left.
        left = [_numbered(name, 1) for name in others]
        apart = np.linalg.norm(positions(left)[:, None] - positions(SITES), axis=-1)
        for name, twin, place in zip(others, left, apart.argmin(axis=1), strict=True):
            nearest[name] = SITES[place] if name == twin else _numbered(SITES[place], 0)
    extended = {
        name: [site for site in sites if site in channels]
        + [site for site in nearest if nearest[site] in sites]
        for name, sites in regions.items()
    }
    return {name: sites for name, sites in extended.items() if sites}
