"""Run the notebooks of docs/notebooks in Jupyter's kernel, and save them with their output.

python docs/scripts/run_notebooks.py [NAME...]
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

DOCS = Path(__file__).parents[1]

for path in sorted((DOCS / "notebooks").glob("*.ipynb")):
    if path.stem in sys.argv[1:] or len(sys.argv) == 1:
        notebook = nbformat.read(path, as_version=4)
        NotebookClient(notebook, record_timing=False, coalesce_streams=True).execute()
        notebook.metadata.language_info = {"name": "python"}
        nbformat.write(notebook, path)
