"""The largest input that is read. Each limit is checked before memory is spent."""

from eegrepro.errors import InputError

TABLE_BYTES = 20_000_000
TABLE_ROWS = 20_000
TABLE_COLUMNS = 1_000
WORKBOOK_UNPACKED_BYTES = 200_000_000
MANIFEST_BYTES = 1_000_000
MANIFEST_DEPTH = 8
FOLDER_FILES = 200_000
CHANNELS = 1_024
FEWEST_SITES = 16
# With the parameter `sites`. Fewer cannot tell four microstate maps apart.
FEWEST_CHOSEN_SITES = 8
MATRIX_TEXT_BYTES = 500_000_000
LOWEST_SFREQ = 100
HIGHEST_SFREQ = 20_000
HOURS = 12
# A file that must be taken whole: a .set with its samples inside, or a download of unstated size.
WHOLE_FILE_BYTES = 2_000_000_000
# Channels times samples held at once, at 8 bytes each.
SAMPLES = 500_000_000


def check_size(n_channels: int, n_times: int) -> None:
    """Refuse to hold more samples than the limit."""
    if n_channels * int(n_times) > SAMPLES:
        raise InputError(
            f"{n_channels} channels of {n_times:,} samples exceed the limit of {SAMPLES:,} values. "
            'Choose a part with "start" and "stop" in the table.'
        )
