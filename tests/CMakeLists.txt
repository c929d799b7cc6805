# Tests of the method, without deal.II.
set(core_tests
  numerics/base/arena_test.cc
  geometry/expression/expression_test.cc
  geometry/level_set/function_test.cc
  method/mapping/mapping_test.cc
  numerics/polynomial/polynomial_test.cc
  numerics/polynomial/zero_set_test.cc
  method/quadrature/accuracy_test.cc
  method/quadrature/compression_test.cc
  method/quadrature/sweep_test.cc
  method/quadrature/tolerance_test.cc
  geometry/region/region_test.cc
  geometry/files/mesh_formats_test.cc
  geometry/image/voxels_test.cc
  geometry/repair/repair_test.cc
  method/facets/facets_test.cc
  method/voxels/images_test.cc
  geometry/shape/shape_sweep_test.cc
  geometry/shape/shape_test.cc
  geometry/shape/voxel_test.cc
  method/subdivision/hard_cuts_test.cc
  method/subdivision/rough_test.cc
  method/subdivision/simplex_test.cc
  support/box_mesh.cc
)

# Tests that include deal.II. They form one program per flavor. Suites named Mpi* run on 1, 2 and 3
# ranks.
set(deal_ii_tests
  solver/analysis/penalties_test.cc
  solver/analysis/tools_test.cc
  deal_ii/evaluation/evaluation_test.cc
  deal_ii/fe/face_values_test.cc
  deal_ii/fe/fe_values_test.cc
  deal_ii/fe/special_cells_test.cc
  deal_ii/mesh/alignment_test.cc
  deal_ii/mesh/classifier_test.cc
  deal_ii/mesh/generator_test.cc
  deal_ii/mesh/image_test.cc
  deal_ii/mesh/level_sets_test.cc
  deal_ii/mesh/plateaus_test.cc
  deal_ii/mesh/shapes_test.cc
  deal_ii/mesh/simplex_meshes_test.cc
  deal_ii/mesh/triangle_mesh_test.cc
  deal_ii/non_matching/interfaces_test.cc
  deal_ii/non_matching/non_matching_test.cc
  solver/space/continuity_test.cc
  solver/equations_test.cc
  solver/readme_test.cc
  solver/operator/multigrid_test.cc
  solver/operator/operator_test.cc
  solver/space/ghost_penalty_test.cc
  solver/space/space_test.cc
  solver/space/transfer_test.cc
  motion/derivative_test.cc
  motion/distance_test.cc
  motion/state_test.cc
  motion/transport_test.cc
)

# Tests that take over five seconds are left to the slow run.
string(JOIN : long_tests
  Sweep.*
  SweepSimplices.HaveOrder2nWhenDistorted
  PenaltyTable.TheFirstEigenvaluesOfADiscAndASphereAreNotSpurious
  Plateaus.AllPatternsOfSignsHaveAClosedBoundary
)

find_package(GTest REQUIRED)
include(GoogleTest)

# Since GCC 13, -O3 sets two flags on x86 that code must share with its precompiled header.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-munroll-only-small-loops CUTMAP_HAVE_SMALL_LOOPS)

# Writes the first block of C++ after a page's heading to a file that a test can include. Only a
# whole program keeps its #include lines.
function(cutmap_extract_code page heading file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${page})
  file(READ ${PROJECT_SOURCE_DIR}/${page} text)
  string(FIND "${text}" "# ${heading}\n" start)
  string(SUBSTRING "${text}" ${start} -1 text)
  string(REGEX MATCH "```cpp\n([^`]*)```" block "${text}")
  set(code "${CMAKE_MATCH_1}")
  if(NOT code MATCHES "\nmain")
    string(REGEX REPLACE "#include [^\n]*" "" code "${code}")
  endif()
  file(CONFIGURE OUTPUT manual/${file} CONTENT "@code@" @ONLY)
endfunction()

cutmap_extract_code(README.md "Rules" readme_rules.inc)
cutmap_extract_code(README.md "A part from a file" readme_part.inc)
cutmap_extract_code(README.md "A solver" readme_solver.inc)
cutmap_extract_code(README.md "A moving interface" readme_motion.inc)
cutmap_extract_code(doc/first_program.md "The program" first_program.inc)
cutmap_extract_code(doc/first_program.md "A condition for each face" face_conditions.inc)
cutmap_extract_code(doc/motion.md "A moving disc on a page" move_disc.inc)
cutmap_extract_code(doc/motion.md "A drop on a wall" drop_on_a_wall.inc)

# Test code is compiled often and runs briefly, so it is hardly optimised.
function(cutmap_set_test_flags target flavor)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/source ${CMAKE_CURRENT_BINARY_DIR}/manual)
  target_link_libraries(${target} PRIVATE GTest::gtest)
  # Optimised code cannot use a header that was precompiled at -O0.
  if(flavor STREQUAL "release" AND NOT CUTMAP_OPTIMIZATION STREQUAL "-O0")
    target_compile_options(${target} PRIVATE -Og
      "$<$<BOOL:${CUTMAP_HAVE_SMALL_LOOPS}>:-munroll-only-small-loops;-mvzeroupper>"
      $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  endif()
endfunction()

# The label is `quick` or `slow`.
function(cutmap_discover_tests target label)
  gtest_discover_tests(${target} ${ARGN}
    DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120 PROPERTIES TIMEOUT 900 LABELS ${label})
  if(label STREQUAL "quick")
    add_dependencies(quick_tests ${target})
  endif()
endfunction()

# Loading deal.II takes longer than most tests, so each process runs a tenth of them.
function(cutmap_add_test_shards name target label filter)
  foreach(shard RANGE 9)
    add_test(NAME ${name}.${shard} COMMAND ${target} --gtest_filter=${filter})
    set_tests_properties(${name}.${shard} PROPERTIES TIMEOUT 900 LABELS ${label}
      ENVIRONMENT "GTEST_TOTAL_SHARDS=10;GTEST_SHARD_INDEX=${shard}")
  endforeach()
  if(label STREQUAL "quick")
    add_dependencies(quick_tests ${target})
  endif()
endfunction()

function(cutmap_add_core_tests target core)
  add_executable(${target} ${ARGN} ${CUTMAP_EMPTY_SOURCE})
  cutmap_set_flags(${target})
  cutmap_set_test_flags(${target} ${CUTMAP_FLAVOR})
  cutmap_join_sources(${target} "^(geometry|method|numerics)")
  target_link_libraries(${target} PRIVATE ${core} GTest::gtest_main)
endfunction()

cutmap_add_core_tests(core_tests cutmap_core ${core_tests})
cutmap_discover_tests(core_tests quick TEST_FILTER -${long_tests})
cutmap_discover_tests(core_tests slow TEST_FILTER ${long_tests})

function(cutmap_add_test_program target flavor)
  add_executable(${target} ${ARGN})
  cutmap_link(${target} ${flavor})
  cutmap_set_test_flags(${target} ${flavor})
endfunction()

foreach(flavor IN LISTS CUTMAP_DEAL_II_FLAVORS)
  set(suffix _${flavor})
  set(label slow)
  if(flavor STREQUAL CUTMAP_FLAVOR)
    set(suffix "")
    set(label quick)
  endif()
  set(program library_tests${suffix})

  cutmap_add_test_program(${program} ${flavor} main.cc ${deal_ii_tests})
  cutmap_join_sources(${program} "^(deal_ii|solver|motion)")
  target_compile_definitions(${program} PRIVATE CUTMAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

  cutmap_add_test_shards(${flavor}.library_tests ${program} ${label} -Mpi*:${long_tests})
  cutmap_discover_tests(${program} slow TEST_PREFIX ${flavor}. TEST_FILTER ${long_tests})
  if(DEAL_II_WITH_MPI AND DEAL_II_WITH_P4EST)
    foreach(ranks 1 2 3)
      cutmap_add_mpi_test(${flavor}.Mpi.${ranks}_ranks ${ranks} ${program} --gtest_filter=Mpi*)
      set_tests_properties(${flavor}.Mpi.${ranks}_ranks PROPERTIES LABELS ${label})
    endforeach()
  else()
    cutmap_skip_test(${flavor}.Mpi "deal.II has no MPI or no p4est")
  endif()
  foreach(feature PETSC TRILINOS)
    if(NOT DEAL_II_WITH_${feature})
      cutmap_skip_test(${flavor}.Mpi.${feature} "deal.II has no ${feature}")
    endif()
  endforeach()
endforeach()

foreach(flavor debug release)
  if(NOT flavor IN_LIST CUTMAP_DEAL_II_FLAVORS)
    cutmap_skip_test(${flavor}.library_tests "deal.II has no ${flavor} library")
  endif()
endforeach()

include(sanitizers.cmake)

add_subdirectory(performance)

include(programs.cmake)
