# Says which parts are left out because deal.II lacks a feature, or a library is missing.

message(STATUS "CutMap uses deal.II ${DEAL_II_VERSION} (${DEAL_II_BUILD_TYPE}) in ${DEAL_II_PATH}")

function(cutmap_report_feature feature parts)
  if(NOT DEAL_II_WITH_${feature})
    message(STATUS "deal.II has no ${feature}, so CutMap is built without ${parts}")
  endif()
endfunction()

cutmap_report_feature(MPI "the tests on several ranks, and step-4")
cutmap_report_feature(P4EST "the tests on distributed meshes, and step-4")
cutmap_report_feature(PETSC "level sets in PETSc vectors")
cutmap_report_feature(TRILINOS "level sets in Trilinos vectors, and step-4")
cutmap_report_feature(MUPARSER "the test of formulas against FunctionParser")

# The libraries that unpack images. Without one, a file that needs it is refused.
macro(cutmap_find_codec package target files)
  find_package(${package} ${ARGN} QUIET)
  if(${package}_FOUND)
    string(TOUPPER ${package} codec)
    list(APPEND CUTMAP_CODECS ${target})
    list(APPEND CUTMAP_CODEC_DEFINITIONS CUTMAP_WITH_${codec})
  else()
    message(STATUS "${package} ${ARGN} is missing, so CutMap reads no ${files}")
  endif()
endmacro()

set(CUTMAP_CODECS "")
set(CUTMAP_CODEC_DEFINITIONS "")
cutmap_find_codec(ZLIB ZLIB::ZLIB "images that are packed with gzip")
cutmap_find_codec(BZip2 BZip2::BZip2 "images that are packed with bzip2")
cutmap_find_codec(TIFF TIFF::TIFF "TIFF files" 4.5)
