# cutmap_add_tutorial(<name> [<argument>...]) builds <name>/<name>.cc. ctest runs it with the
# arguments, which choose a small size; a tutorial fails if its results are wrong.
function(cutmap_add_tutorial name)
  cutmap_add_program(${name} ${name}/${name}.cc)
  if(CUTMAP_BUILD_TESTS)
    add_test(NAME tutorial.${name} COMMAND ${name} ${ARGN})
  endif()
endfunction()

if(CUTMAP_BUILD_PROGRAM AND DEAL_II_WITH_MUPARSER)
  add_subdirectory(cutmap)
endif()

if(CUTMAP_BUILD_EXAMPLES)
  cutmap_add_tutorial(step-1 3)
endif()
