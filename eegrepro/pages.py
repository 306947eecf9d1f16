"""The page modules: each chapter's figures, captions and wiring of claims.

They are among the book's sources, in `book/pages`, and a notebook imports its own from here:
`from eegrepro.pages import smith2020 as page`. A copy of the book comes before the package's own.
"""

from eegrepro.paths import page_folders

# With this, Python looks for submodules in those folders.
__path__ = [str(folder) for folder in page_folders()]
