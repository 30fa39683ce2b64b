from benchmarks import cholesky, lu

print("| Ratio | Measured | Target | Met |\n| --- | --- | --- | --- |")
for benchmark in (lu, cholesky):
    for ratio in benchmark.ratios():
        met = "yes" if ratio.value <= ratio.limit else "no"
        print(f"| {ratio.description} | {ratio.value:.2g} | ≤ {ratio.limit:g} | {met} |")
