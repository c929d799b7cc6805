# Builds the tutorials in the folder EXAMPLES, which is that of an earlier release.
cmake_minimum_required(VERSION 3.21)
project(ReleasedTutorials C CXX)
find_package(CutMap 0.1 REQUIRED)

file(GLOB tutorials RELATIVE ${EXAMPLES} ${EXAMPLES}/step-*)
foreach(name IN LISTS tutorials)
  file(GLOB sources ${EXAMPLES}/${name}/*.cc)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE CutMap::cutmap)
endforeach()
