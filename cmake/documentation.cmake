# The target `documentation` writes the reference and the tutorials to html/ in the build folder.

find_package(Doxygen QUIET)
if(NOT DOXYGEN_FOUND)
  message(STATUS "There is no Doxygen, so there is no target 'documentation'")
  return()
endif()

set(DOXYGEN_EXAMPLE_PATH examples)
set(DOXYGEN_EXCLUDE_SYMBOLS internal "CutMap::internal::*" "Step*")
set(DOXYGEN_EXTRACT_ALL YES)
set(DOXYGEN_HAVE_DOT NO)
set(DOXYGEN_IMAGE_PATH doc/images)
set(DOXYGEN_INLINE_INHERITED_MEMB YES)
set(DOXYGEN_JAVADOC_AUTOBRIEF YES)
set(DOXYGEN_MACRO_EXPANSION YES)
set(DOXYGEN_QUIET YES)
set(DOXYGEN_SHOW_FILES NO)
set(DOXYGEN_STRIP_FROM_INC_PATH include)
# A parameter is only described where its name does not say enough.
set(DOXYGEN_WARN_IF_INCOMPLETE_DOC NO)
if(CUTMAP_WARNINGS_AS_ERRORS)
  set(DOXYGEN_WARN_AS_ERROR FAIL_ON_WARNINGS)
endif()

file(GLOB tutorials RELATIVE ${PROJECT_SOURCE_DIR} examples/step-*)
doxygen_add_docs(documentation doc/reference.dox include ${tutorials})
