from benchmarks import cholesky, eigen, lu, sweeps

print("| Ratio | Measured | Target | Met |\n| --- | --- | --- | --- |")
for benchmark in (lu, cholesky, eigen, sweeps):
    for ratio in benchmark.ratios():
        met = "yes" if ratio.value <= ratio.limit else "no"
        print(f"| {ratio.description} | {ratio.value:.2g} | ≤ {ratio.limit:.3g} | {met} |")
