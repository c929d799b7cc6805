cutmap_add_program(benchmark benchmark.cc comparisons.cc scaling.cc)

# Times decide nothing here. A small run shows that all rows work, and that the matrix-free
# Laplacian equals the assembled one.
add_test(NAME benchmark.small COMMAND benchmark --cells=6 --repetitions=1)
