# The functions that all of CutMap's targets are made with.

# The flavor that the programs of this build use.
if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  list(GET CUTMAP_DEAL_II_FLAVORS 0 CUTMAP_FLAVOR)
else()
  list(GET CUTMAP_DEAL_II_FLAVORS -1 CUTMAP_FLAVOR)
endif()

set(CUTMAP_EMPTY_SOURCE ${PROJECT_BINARY_DIR}/empty.cc)
file(CONFIGURE OUTPUT ${CUTMAP_EMPTY_SOURCE} CONTENT "")

# Private flags. -fPIC is given to programs too, so that they can share a precompiled header.
# Vectors of doubles are passed to inlined functions only, so -Wpsabi does not apply to them.
function(cutmap_set_flags target)
  target_compile_features(${target} PRIVATE cxx_std_17)
  target_compile_options(${target} PRIVATE -fPIC -Wall -Wextra -Wpedantic -Woverloaded-virtual
    -Wno-psabi $<$<BOOL:${CUTMAP_WARNINGS_AS_ERRORS}>:-Werror>)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF DEFINE_SYMBOL "" POSITION_INDEPENDENT_CODE OFF)
endfunction()

# Flags of code that includes deal.II. They follow the flavor, whatever the build type.
function(cutmap_set_flavor_flags target flavor)
  cutmap_set_flags(${target})
  if(flavor STREQUAL "debug")
    target_compile_options(${target} PRIVATE -O0 -UNDEBUG)
  else()
    target_compile_options(${target} PRIVATE ${CUTMAP_OPTIMIZATION})
  endif()
endfunction()

foreach(flavor IN LISTS CUTMAP_DEAL_II_FLAVORS)
  add_library(cutmap_headers_${flavor} OBJECT EXCLUDE_FROM_ALL ${CUTMAP_EMPTY_SOURCE})
  cutmap_set_flavor_flags(cutmap_headers_${flavor} ${flavor})
  target_link_libraries(cutmap_headers_${flavor} PRIVATE CutMap::deal_ii_${flavor})
  set_target_properties(cutmap_headers_${flavor} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_precompile_headers(cutmap_headers_${flavor} PRIVATE
    <deal.II/base/function.h>
    <deal.II/base/quadrature_lib.h>
    <deal.II/dofs/dof_accessor.h>
    <deal.II/dofs/dof_handler.h>
    <deal.II/fe/fe_q.h>
    <deal.II/fe/fe_system.h>
    <deal.II/fe/fe_values.h>
    <deal.II/fe/mapping_q.h>
    <deal.II/grid/grid_generator.h>
    <deal.II/grid/tria.h>
    <deal.II/hp/fe_values.h>
    <deal.II/lac/la_parallel_vector.h>
    <deal.II/lac/vector.h>
    <deal.II/non_matching/immersed_surface_quadrature.h>
    <deal.II/numerics/data_out.h>
    <deal.II/numerics/vector_tools_interpolate.h>)
endforeach()

function(cutmap_use_flavor target flavor)
  cutmap_set_flavor_flags(${target} ${flavor})
  if(NOT CMAKE_DISABLE_PRECOMPILE_HEADERS)
    target_precompile_headers(${target} REUSE_FROM cutmap_headers_${flavor})
  endif()
  # Editors and clang-tidy get one command per file.
  if(NOT flavor STREQUAL CUTMAP_FLAVOR)
    set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  endif()
endfunction()

# cutmap_join_sources(<target> <pattern>) compiles as one file all sources whose paths have the same
# match. Most of a compiler's time goes into templates that these files share.
function(cutmap_join_sources target pattern)
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ${CUTMAP_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
  # GCC takes the joined sources for headers, and would warn of their unnamed namespaces.
  if(CUTMAP_UNITY_BUILD)
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  endif()
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    if(source MATCHES "${pattern}")
      string(MAKE_C_IDENTIFIER ${CMAKE_MATCH_0} group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# Makes a target of this project a user of the library.
function(cutmap_link target flavor)
  cutmap_use_flavor(${target} ${flavor})
  target_link_libraries(${target} PRIVATE cutmap_${flavor})
endfunction()

# cutmap_add_program(<name> <source>...) builds bin/<name>.
function(cutmap_add_program name)
  add_executable(${name} ${ARGN})
  cutmap_link(${name} ${CUTMAP_FLAVOR})
  if(CUTMAP_FLAVOR STREQUAL "release" AND CUTMAP_OPTIMIZATION STREQUAL "-O3")
    target_compile_options(${name} PRIVATE -O2)
  endif()
endfunction()

# `./build.sh test` builds the target quick_tests, and runs the tests without the label `slow`.
if(CUTMAP_BUILD_TESTS)
  add_custom_target(quick_tests)
endif()

# cutmap_skip_test(<name> <reason>) stands in for tests that cannot run, so that ctest lists them.
function(cutmap_skip_test name reason)
  if(CUTMAP_BUILD_TESTS)
    add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "Skipped: ${reason}")
    set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
  endif()
endfunction()

# Lets Open MPI run as root and on fewer cores than ranks.
set(CUTMAP_MPI_ENVIRONMENT
  OMPI_ALLOW_RUN_AS_ROOT=1
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_btl=self,vader
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)

# cutmap_add_mpi_test(<name> <ranks> <target> <argument>...) runs a program on several ranks.
function(cutmap_add_mpi_test name ranks target)
  add_test(NAME ${name} COMMAND ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG} ${ranks}
    ${DEAL_II_MPIEXEC_PREFLAGS} $<TARGET_FILE:${target}> ${DEAL_II_MPIEXEC_POSTFLAGS} ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${CUTMAP_MPI_ENVIRONMENT}" PROCESSORS ${ranks} TIMEOUT 600)
endfunction()
