# Uses ccache and a fast linker where they exist and the user has chosen nothing else.

find_program(CUTMAP_CCACHE ccache)
if(CUTMAP_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  # The base directory lets checkouts in different folders share results. Precompiled headers
  # are only cached with this sloppiness.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env
    CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
    CCACHE_DEPEND=1
    CCACHE_SLOPPINESS=pch_defines,time_macros
    ${CUTMAP_CCACHE})
endif()

if(NOT CMAKE_EXE_LINKER_FLAGS MATCHES "-fuse-ld" AND NOT CMAKE_INTERPROCEDURAL_OPTIMIZATION)
  include(CheckLinkerFlag)
  foreach(linker lld gold)
    check_linker_flag(CXX -fuse-ld=${linker} CUTMAP_HAVE_${linker})
    if(CUTMAP_HAVE_${linker})
      # Some of the libraries that deal.II lists leave symbols to others, which no program needs.
      add_link_options(-fuse-ld=${linker} LINKER:--allow-shlib-undefined)
      break()
    endif()
  endforeach()
endif()
