# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Does resting EEG reveal depression?

# %% tags=["parameters", "remove-cell"]
dataset = "mumtaz"  # a known name, a manifest, a table or a folder
sites = "10-20"  # the electrodes to analyse: 10-20, all, or a list of names
budget = "standard"  # quick, standard or paper
start_from = "results"  # the earliest stage to recompute: results, features or raw
out = ""  # a folder for the result tables
jobs = 0  # worker processes; 0 is one a core
scheduler = ""  # the address of a Dask scheduler
seed = 0  # for folds and permutations

# %% tags=["remove-input"]
from eegrepro import Study
from eegrepro.publish import load_results, show_finding, show_ladders, show_reasons, show_tallies

study = Study("index", globals())
results = load_results(study)
show_finding(results, study)
show_tallies(results)

# %% [markdown]
# *Ours* is our rerun of the paper's method, tested only on people who had no part in building it, with a 95% interval. The
# verdict is on that one accuracy, and leads to its evidence. Each chapter judges the paper's other claims. Where these are
# other people than a paper's, a failure here does not show that it erred.
#
# ## From their figure to ours
#
# Only *reported* is the paper's number. *As published* is our rerun, with any leak that the paper's method brings.

# %% tags=["remove-input"]
show_ladders(results)

# %% [markdown]
# ## Why

# %% tags=["remove-input"]
show_reasons(results, study)

# %% [markdown]
# ## The terms
#
# In each paper, a computer program (a *classifier*) learns from a few minutes of brain waves to tell patients from controls.
# The paper's own number is always called *reported*. All others are our reruns:
#
# - **As published:** the way that the paper describes, with any leak that this brings. Tang and Fang do not say whether they
#   kept each person's recording on one side of the test, and we assume that they did not. Liu does not say whether its search for
#   the best channels saw the test people, and we assume that it did.
# - **Leak-free:** tested only on people who had no part in building the classifier. This is the score to go by. For Liu it also
#   trains on fewer people at a time than as published, so the cost of that leak may be overstated.
#
# Each claim gets a verdict, by [rules](manual/evidence.md) that we fixed before we ran them, but in knowledge of earlier results
# on these data.
#
# - **Supported:** we found it too.
# - **Not supported:** our result rules it out, in these people.
# - **Inconclusive:** we neither found it nor ruled it out. With few people, this is the usual outcome.
# - **Not testable:** these data, or the paper's description, lack what the claim needs.
#
# A verdict is *fragile* if it changes when we vary one reasonable choice, such as how the recordings are cleaned.
#
# ## Where to go next
#
# | You want to | Read |
# | --- | --- |
# | Look up one claim | [Every claim](comparison.ipynb), to filter and download |
# | Know what an accuracy here can mean | [The data](audit.ipynb) |
# | See what the methods find in healthy people | [Controls](controls.ipynb) |
# | Compare with what others found | [Beside the literature](literature.md) |
# | See a real EEG | [Look at an EEG](lessons/eeg.ipynb) |
# | See which features work, all else equal | [Common ground](common_ground.ipynb) |
# | Check the papers' own arithmetic | [The printed statistics](printed.ipynb) |
# | See how much a silent choice matters | [Forking paths](forking_paths.ipynb) |
# | Run the analyses on your recordings | [Your own data](manual/own-data.md) |
# | Teach from the book | [A short course](teaching.md) |
#
# This is software for research and teaching. It is not a diagnostic device, and nothing here says anything about one
# person's health. The papers and the data are credited in the [bibliography](manual/bibliography.md).

# %% tags=["remove-cell"]
study.finish()
