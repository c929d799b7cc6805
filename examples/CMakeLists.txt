# cutmap_add_tutorial(<name> [<argument>...]) builds <name>/<name>.cc. ctest runs it with the
# arguments, which choose a small size; a tutorial fails if its results are wrong.
function(cutmap_add_tutorial name)
  cutmap_add_program(${name} ${name}/${name}.cc)
  if(CUTMAP_BUILD_TESTS)
    add_test(NAME tutorial.${name} COMMAND ${name} ${ARGN})
  endif()
endfunction()

if(CUTMAP_BUILD_EXAMPLES)
endif()
