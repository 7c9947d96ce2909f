"""What the papers' verdicts need beside their studies.

python -m tests.benchmarks.papers steps            how often each step of a paper's recipe runs
python -m tests.benchmarks.papers wilcoxon FOLDER  Table 4 of Liu et al., from the study liu-2013
"""

import sys

from scipy.stats import wilcoxon

import shopdsl
from tests.benchmarks.harness import header, row

LEVELS = ("level_1", "level_2", "renew")  # level 3 is a block, whose first step is renew
# A recipe, a shop, its iterations, and the steps on which a claim rests.
CLAIMS = (
    ("mpsoma", "ta021", 150, ("iis", "vns", "eda", "polish")),
    ("pso-savns", "ta041", 500, ("search_promising", "search_best", "relink", "renew")),
    ("hpso", "ta051", 100, ("vns", "anneal")),
    ("hfs-pso", "type2-50x3x4-1", 100, ("search_particle", "search_best", "descend_best", *LEVELS)),
    ("hfs-pso-pop", "type2-50x3x4-1", 1000, LEVELS),
    ("mopso", "ta041", 500, ("archive_particles", "local_search")),
)
TABLE_4 = ("car6", "car7", "car8", *(f"reC{number:02}" for number in range(3, 26, 2)))


def steps():
    header("Recipe", "Shop", "Iterations", "Step", "Calls", "Evaluations", "New bests")
    for recipe, shop, iterations, names in CLAIMS:
        result = shopdsl.run(recipe, shop, iterations=iterations)
        profile = {step.step: step for step in result.profile}
        for step in (profile[name] for name in names):
            counts = (f"{count:,}" for count in (step.calls, step.evaluations, step.new_bests))
            row(f"`{recipe}`", shop, result.iterations, f"`{step.step}`", *counts)


def table_4(folder):
    runs = shopdsl.load_study(folder).runs()
    runs["instance"] = runs["instance"].str.rpartition(":")[2]
    values = runs.pivot(index=["instance", "run"], columns="recipe", values="value")
    header("Instance", "Mean of `mpsoma` less that of `psoma`", "p")
    for name in TABLE_4:
        changes = values.loc[name, "mpsoma"] - values.loc[name, "psoma"]
        row(name, f"{changes.mean():+.1f}", f"{wilcoxon(changes).pvalue:.2g}" if changes.any() else "all tie")


if __name__ == "__main__":
    {"steps": steps, "wilcoxon": table_4}[sys.argv[1]](*sys.argv[2:])
