# A user's project. WAY is package, fetch or deal_ii, and README_CODE a folder with readme_code.inc.
cmake_minimum_required(VERSION 3.21)

if(WAY STREQUAL "deal_ii")
  find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
  deal_ii_initialize_cached_variables()
endif()

project(Lens C CXX)
add_executable(lens lens.cc)
set_source_files_properties(lens.cc PROPERTIES INCLUDE_DIRECTORIES ${README_CODE})

if(WAY STREQUAL "fetch")
  include(FetchContent)
  FetchContent_Declare(CutMap GIT_REPOSITORY ${CUTMAP_URL} GIT_TAG main)
  FetchContent_MakeAvailable(CutMap)
else()
  find_package(CutMap 0.1 REQUIRED)
endif()

if(WAY STREQUAL "deal_ii")
  deal_ii_setup_target(lens)
endif()

# Without a keyword, since that is how deal_ii_setup_target() of deal.II 9.4 links.
target_link_libraries(lens CutMap::cutmap)
