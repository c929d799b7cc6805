# The tutorials' tests. A tutorial fails if its results are wrong.

if(NOT CUTMAP_BUILD_EXAMPLES)
  cutmap_skip_test(tutorials "CUTMAP_BUILD_EXAMPLES is off")
  return()
endif()

add_test(NAME tutorials.step-1 COMMAND step-1 3)
add_test(NAME paper.composition COMMAND composition)
add_dependencies(quick_tests step-1 composition)

cutmap_add_python_tests(tutorials.results_test Comparison)
foreach(number RANGE 1 12)
  set(missing "")
  if(NOT TARGET step-${number})
    set(missing SKIP "deal.II has no p4est or no Trilinos")
  endif()
  cutmap_add_python_tests(tutorials.results_test Results SLOW TUTORIAL step-${number} ${missing})
endforeach()

cutmap_add_python_tests(tutorials.droplet_test Plane Space SLOW)
cutmap_add_python_tests(tutorials.bubble_test Bubble SLOW)
# Ranks that wait for each other are very slow beside another test.
set_tests_properties(tutorials.bubble_test.Bubble PROPERTIES PROCESSORS 2)

function(cutmap_run_tutorial_on_ranks name ranks)
  if(TARGET ${name} AND DEAL_II_WITH_P4EST)
    cutmap_add_mpi_test(tutorials.${name}.${ranks}_ranks ${ranks} ${name} ${ARGN})
    set_tests_properties(tutorials.${name}.${ranks}_ranks PROPERTIES LABELS slow)
  endif()
endfunction()

cutmap_run_tutorial_on_ranks(step-4 2 4)
cutmap_run_tutorial_on_ranks(step-4 3 4)
cutmap_run_tutorial_on_ranks(step-7 3 2)
