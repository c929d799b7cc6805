cutmap_add_program(benchmark benchmark.cc comparisons.cc images.cc motion.cc multigrid.cc parts.cc
  rough.cc scaling.cc shapes.cc simplices.cc solvers.cc)
cutmap_join_sources(benchmark "cc$")
target_include_directories(benchmark PRIVATE
  ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/source)

# Times decide nothing here. A small run shows that all rows work, and that the matrix-free
# operators equal the assembled ones.
add_test(NAME benchmark.small COMMAND benchmark --cells=6 --repetitions=1)
set_tests_properties(benchmark.small PROPERTIES LABELS slow)
