# deal.II comes as a debug and a release library, called flavors here. For each one that is
# installed, this file defines CutMap::deal_ii_<flavor> and adds it to CUTMAP_DEAL_II_FLAVORS.
# These targets carry what a program needs to use deal.II, without its warning and optimisation
# flags. CutMap's build and its installed package both include this file.

if(NOT TARGET "${DEAL_II_TARGET_RELEASE}" AND NOT TARGET "${DEAL_II_TARGET_DEBUG}")
  include(${DEAL_II_TARGET_CONFIG})
  set(DEAL_II_TARGET_CONFIG_INCLUDED TRUE)
endif()

function(cutmap_import_deal_ii flavor)
  set(target CutMap::deal_ii_${flavor})
  if(TARGET ${target})
    return()
  endif()
  string(TOUPPER ${flavor} FLAVOR)
  add_library(${target} INTERFACE IMPORTED)

  separate_arguments(flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${FLAVOR}}")
  set(standard 17)
  if(flags MATCHES "-std=(c|gnu)\\+\\+(2[0-9])")
    set(standard ${CMAKE_MATCH_2})
  endif()
  # deal.II's headers insist on the instruction set and the threading that it was built with.
  list(FILTER flags INCLUDE REGEX "^-(m|pthread|fopenmp|stdlib=)")

  target_compile_features(${target} INTERFACE cxx_std_${standard})
  target_compile_options(${target} INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${flags}>")
  target_compile_definitions(${target} INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${FLAVOR}})
  foreach(directory IN LISTS DEAL_II_INCLUDE_DIRS)
    if(EXISTS ${directory})
      target_include_directories(${target} INTERFACE ${directory})
    endif()
  endforeach()
  target_link_libraries(${target} INTERFACE ${DEAL_II_TARGET_${FLAVOR}})

  # With this, CMake refuses to generate a target that would link both flavors.
  set_property(TARGET ${target} ${DEAL_II_TARGET_${FLAVOR}}
    APPEND PROPERTY COMPATIBLE_INTERFACE_STRING DEAL_II_DEBUG_OR_RELEASE)
  set_property(TARGET ${target} ${DEAL_II_TARGET_${FLAVOR}}
    PROPERTY INTERFACE_DEAL_II_DEBUG_OR_RELEASE ${flavor})
endfunction()

set(CUTMAP_DEAL_II_FLAVORS)
if(DEAL_II_BUILD_TYPE MATCHES "Debug")
  list(APPEND CUTMAP_DEAL_II_FLAVORS debug)
  cutmap_import_deal_ii(debug)
endif()
if(DEAL_II_BUILD_TYPE MATCHES "Release")
  list(APPEND CUTMAP_DEAL_II_FLAVORS release)
  cutmap_import_deal_ii(release)
endif()
