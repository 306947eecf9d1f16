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
#
# In each of five papers, a computer program (a *classifier*) learns from a few minutes of brain waves to tell depressed
# people from healthy ones, and all five report success. This book reruns all five methods on one data set, and sets each printed
# result beside ours.
#
# A classifier must be tested on people whom it has never met. If it has already seen part of their recordings, or if they
# helped to choose its settings, the answer has *leaked* into the test, and the score is too high. So we run each method
# three ways. All three are **our own reruns**. The paper's own number is always called *reported*.
#
# - **As published:** the way that the paper describes, with any leak that this brings.
# - **Leak-free:** tested only on people who had no part in building the classifier. This is the score to go by.
# - **Shuffled:** as published, but with the diagnoses dealt out at random. A sound test then scores about 50%.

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
from eegrepro.publish import load_results, show_answer, show_tallies

study = Study("index", globals())
results = load_results(study)
show_answer(results, study)

# %% [markdown]
# Tang and Fang do not say whether they kept each person's recording on one side of the test. For *as published*, we
# assume that they did not.
#
# ## Which claims hold
#
# Each claim of each abstract gets a verdict, by [rules](manual/evidence.md) that were fixed before they were run.
# We had analysed these data once before, under looser rules.
#
# - **Supported:** we found it too.
# - **Not supported:** our result rules it out, in these people.
# - **Inconclusive:** we neither found it nor ruled it out. With few people, this is the usual outcome.
# - **Not testable:** these data lack what the claim needs.
#
# A verdict is *fragile* if it changes when we vary one reasonable choice, such as how the recordings are cleaned. Where
# the people are not the paper's own, a failure here does not show that the paper erred.

# %% tags=["remove-input"]
show_tallies(results)

# %% [markdown]
# ## Where to go next
#
# | You want to | Read |
# | --- | --- |
# | Look up one claim | [Every claim](comparison.ipynb), to filter and download |
# | Know what an accuracy here can mean | [The data](audit.ipynb) |
# | See what the methods find in healthy people | [Controls](controls.ipynb) |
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
