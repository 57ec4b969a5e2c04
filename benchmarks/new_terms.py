"""The time that `o3m report` takes to price 150 replications of 80 turbines under a lender's terms.

Usage: python benchmarks/new_terms.py
"""

import subprocess
import sys
import tempfile
import time

TERMS = (
    "farm.losses={electrical: 0.025, degradation_per_year: 0.001}",
    "economics.capex=2.4e9",
    "economics.tax={rate: 0.25, depreciation_years: 20}",
    "economics.debt={years: 18, interest_rate: 0.05, dscr: 1.3}",
    "contracts.cfd={strike_per_mwh: 70, years: 15}",
    "contracts.insurance={premium_per_year: 2e6, deductible: 1e6, lost_revenue: true, waiting_days: 30, limit: 2e7}",
)


def seconds(*arguments):
    start_s = time.monotonic()
    subprocess.run([sys.executable, "-P", "-m", "o3m", *arguments], check=True, capture_output=True)
    return time.monotonic() - start_s


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run_s = seconds("run", "norcowe-offshore", "-n", "150", "--out", folder)
        report_s = seconds("report", folder, *(word for each in TERMS for word in ("--set", each)))
    print(f"The run took {run_s:.0f} s, and the new terms {report_s:.1f} s, which is {report_s / run_s:.0%} of that.")
