cmake_minimum_required(VERSION 3.21)

project(CutMap
  VERSION 0.3.0
  DESCRIPTION "High-order quadrature on cells cut by intersecting level sets, for deal.II"
  LANGUAGES C CXX)

option(CUTMAP_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CUTMAP_BUILD_EXAMPLES "Build the tutorials and the paper's experiments"
  ${PROJECT_IS_TOP_LEVEL})
option(CUTMAP_BUILD_PROGRAM "Build the cutmap program" ${PROJECT_IS_TOP_LEVEL})
option(CUTMAP_INSTALL "Generate install rules" ${PROJECT_IS_TOP_LEVEL})
option(CUTMAP_WARNINGS_AS_ERRORS "Stop at a compiler warning in CutMap's own code" OFF)
option(CUTMAP_UNITY_BUILD "Compile sources in groups, which takes less time and more memory" ON)
set(CUTMAP_OPTIMIZATION -O3 CACHE STRING "Optimisation flag of the library, in any build type")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  include(cmake/fast_tools.cmake)
endif()

include(GNUInstallDirs)

find_package(deal.II 9.4 QUIET HINTS ${deal.II_DIR} ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "CutMap needs deal.II 9.4 or later. Pass -DDEAL_II_DIR=<its prefix>, "
    "or run ./build.sh on Debian or Ubuntu, which installs it.")
endif()
find_package(Eigen3 REQUIRED NO_MODULE)

include(cmake/deal_ii_flavors.cmake)
include(cmake/optional_features.cmake)
include(cmake/targets.cmake)

if(CUTMAP_BUILD_TESTS)
  enable_testing()
endif()

add_subdirectory(source)
add_subdirectory(examples)

if(CUTMAP_BUILD_TESTS)
  add_subdirectory(tests)
endif()

if(CUTMAP_INSTALL)
  include(cmake/install.cmake)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/documentation.cmake)
endif()
