cutmap_add_program(benchmark benchmark.cc comparisons.cc rough.cc scaling.cc shapes.cc
  simplices.cc solvers.cc)
target_include_directories(benchmark PRIVATE
  ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/source)

if(TARGET step-7_operator)
  target_link_libraries(benchmark PRIVATE step-7_operator)
  target_include_directories(benchmark PRIVATE ${PROJECT_SOURCE_DIR}/examples)
  set_source_files_properties(solvers.cc PROPERTIES COMPILE_DEFINITIONS CUTMAP_HAVE_STEP_7)
endif()

# Times decide nothing here. A small run shows that all rows work, and that the matrix-free
# operators equal the assembled ones.
add_test(NAME benchmark.small COMMAND benchmark --cells=6 --repetitions=1)
set_tests_properties(benchmark.small PROPERTIES LABELS slow)
