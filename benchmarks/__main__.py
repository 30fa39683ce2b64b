from benchmarks import lu

print(f"| Ratio at n = {lu.N} | Measured | Target | Met |\n| --- | --- | --- | --- |")
for ratio in lu.ratios():
    met = "yes" if ratio.value <= ratio.limit else "no"
    print(f"| {ratio.description} | {ratio.value:.2g} | ≤ {ratio.limit:g} | {met} |")
