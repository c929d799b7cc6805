# A user's project. WAY is package, fetch or deal_ii. MANUAL_CODE is the folder of first_program.inc.
cmake_minimum_required(VERSION 3.21)

if(WAY STREQUAL "deal_ii")
  find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
  deal_ii_initialize_cached_variables()
endif()

project(Poisson C CXX)
add_executable(poisson poisson.cc)
set_source_files_properties(poisson.cc PROPERTIES INCLUDE_DIRECTORIES ${MANUAL_CODE})

if(WAY STREQUAL "fetch")
  include(FetchContent)
  FetchContent_Declare(CutMap GIT_REPOSITORY ${CUTMAP_URL} GIT_TAG main)
  FetchContent_MakeAvailable(CutMap)
else()
  find_package(CutMap 0.1 REQUIRED)
endif()

if(WAY STREQUAL "deal_ii")
  deal_ii_setup_target(poisson)
endif()

# Without a keyword, since that is how deal_ii_setup_target() of deal.II 9.4 links.
target_link_libraries(poisson CutMap::cutmap)
